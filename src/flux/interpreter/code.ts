import type { Value } from '../values/value.js'

/** The parameters and local variables of one call. */
export interface Frame {
  readonly values: readonly Value[]
  readonly parent?: Frame
}

/** A compiled expression. */
export interface Code {
  (frame: Frame): Value
  /** Its value, where that is known without running it. */
  readonly constant?: Value
}

export const TOP_FRAME: Frame = { values: [] }

export function constantCode(constant: Value): Code {
  return Object.assign(() => constant, { constant })
}

/** Runs code now, once, if all that it is made of is constant. It must not be able to fail. */
export function foldConstant(code: Code, parts: readonly Code[]): Code {
  return parts.every((part) => part.constant !== undefined) ? constantCode(code(TOP_FRAME)) : code
}

export function runAll(codes: readonly Code[], frame: Frame): Value[] {
  if (codes.length === 1) return [codes[0](frame)]
  const values = new Array<Value>(codes.length)
  for (let at = 0; at < codes.length; at++) values[at] = codes[at](frame)
  return values
}

/** Reads a variable of the function that lies `distance` functions further out. */
export function variableCode(distance: number, slot: number): Code {
  if (distance === 0) return (frame) => frame.values[slot]
  const outer = variableCode(distance - 1, slot)
  return (frame) => outer(frame.parent as Frame)
}
