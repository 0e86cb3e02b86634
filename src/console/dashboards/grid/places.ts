/** Where a cell lies in the grid, in columns and rows. */
export interface Place {
  readonly x: number
  readonly y: number
  readonly w: number
  readonly h: number
}

export const COLUMNS = 12

export function samePlace(a: Place, b: Place): boolean {
  return a.x === b.x && a.y === b.y && a.w === b.w && a.h === b.h
}

export function inReadingOrder<T extends Place>(places: readonly T[]): T[] {
  return places.toSorted((a, b) => a.y - b.y || a.x - b.x)
}

/** The first place, in reading order, where a cell of this size covers no other. */
export function freePlace(taken: readonly Place[], size: { w: number; h: number }): Place {
  const [w, h] = [Math.min(size.w, COLUMNS), size.h]
  // A free place can always be pushed up and left until it meets an edge, so only edges are tried.
  const columns = [0, ...taken.map((place) => place.x + place.w)].filter((x) => x + w <= COLUMNS)
  const rows = [0, ...taken.map((place) => place.y + place.h)]
  const candidates = inReadingOrder(rows.flatMap((y) => columns.map((x) => ({ x, y, w, h }))))
  return candidates.find((candidate) => !taken.some((place) => overlap(candidate, place))) as Place
}

function overlap(a: Place, b: Place): boolean {
  return a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h
}
