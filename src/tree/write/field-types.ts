// Checks the types of some points' fields against those that they must have, and against one another. As in InfluxDB, the
// first accepted point decides the type of a field that has none. Nothing is changed here: the caller acts on the review.

import type { FieldSpec, PointBlock } from '../../model/batch.js'
import { isSameType } from '../schema/type-history.js'

export interface TypeConflict {
  readonly block: PointBlock
  readonly given: FieldSpec
  readonly existing: FieldSpec
}

export interface TypeReview {
  /** The type of each field that an accepted point has. */
  readonly used: readonly FieldSpec[]
  readonly conflicts: readonly TypeConflict[]
}

/** The blocks come in the order of their first points. A block that has a conflict decides no field's type. */
export function reviewTypes(
  blocks: readonly PointBlock[],
  fixedTypeOf: (given: FieldSpec) => FieldSpec | undefined,
): TypeReview {
  const used = new Map<string, FieldSpec>()
  const conflicts: TypeConflict[] = []
  for (const block of blocks) {
    const own = new Map<string, FieldSpec>()
    let conflict: TypeConflict | undefined
    for (const given of block.fields) {
      const existing = own.get(given.name) ?? used.get(given.name) ?? fixedTypeOf(given) ?? given
      own.set(given.name, existing)
      if (!isSameType(given, existing)) conflict ??= { block, given, existing }
    }
    if (conflict) conflicts.push(conflict)
    else for (const [name, field] of own) used.set(name, field)
  }
  return { used: [...used.values()], conflicts }
}

export function describeConflict({ block, given, existing }: TypeConflict): string {
  const [givenType, existingType] = [given, existing].map((field) =>
    given.type === existing.type ? field.declared : field.type,
  )
  const field = `input field ${JSON.stringify(given.name)} on measurement ${JSON.stringify(block.measurement)}`
  return `field type conflict: ${field} is type ${givenType}, already exists as type ${existingType}`
}
