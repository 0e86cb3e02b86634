import type { Path } from '../stores/store.js'

export const TAG_INFO = 'TAG_INFO'

/** The mirror's device. `prefix` is the store's URL path, without `root`. */
export function tagInfoPath(prefix: Path): Path {
  return [...prefix, TAG_INFO]
}

/** A subtree of the catalog, which can be granted by itself. */
export function catalogPath(prefix: Path, ...nodes: string[]): Path {
  return [...tagInfoPath(prefix), 'catalog', ...nodes]
}
