// Checks the types of a write's fields against the catalog and against one another. As in InfluxDB, a field has one
// type in its measurement, and the first accepted point decides it. Nothing is changed here: the caller acts on the
// review.

import type { FieldSpec, PointBlock } from '../../model/batch.js'
import type { Layout } from '../schema/layout.js'

export interface TypeConflict {
  readonly block: PointBlock
  readonly given: FieldSpec
  readonly existing: FieldSpec
}

export interface TypeReview {
  /** Fields without a type yet, as their first accepted point has them. */
  readonly added: readonly FieldSpec[]
  readonly conflicts: readonly TypeConflict[]
  /** Fields whose type conflicts only with the catalog. They may still get it, if the field holds no data. */
  readonly challengers: readonly FieldSpec[]
}

/** The blocks come in the order of their first points. A block that has a conflict decides no field's type. */
export function reviewTypes(blocks: readonly PointBlock[], layout: Layout): TypeReview {
  const used = new Map<string, FieldSpec>()
  const conflicts: TypeConflict[] = []
  const challengers = new Map<string, FieldSpec>()
  for (const block of blocks) {
    const own = new Map<string, FieldSpec>()
    let conflict: TypeConflict | undefined
    for (const given of block.fields) {
      const earlier = own.get(given.name) ?? used.get(given.name)
      const existing = earlier ?? layout.fields.get(given.name) ?? given
      own.set(given.name, existing)
      if (isSameType(given, existing)) continue
      conflict ??= { block, given, existing }
      if (!earlier && !challengers.has(given.name)) challengers.set(given.name, given)
    }
    if (conflict) conflicts.push(conflict)
    else for (const [name, field] of own) used.set(name, field)
  }
  const added = [...used.values()].filter((field) => !layout.fields.has(field.name))
  return { added, conflicts, challengers: [...challengers.values()] }
}

function isSameType(a: FieldSpec, b: FieldSpec): boolean {
  return (
    a.type === b.type && (a.declared === undefined || b.declared === undefined || a.declared === b.declared)
  )
}

export function describeConflict({ block, given, existing }: TypeConflict): string {
  const [givenType, existingType] = [given, existing].map((field) =>
    given.type === existing.type ? field.declared : field.type,
  )
  const field = `input field ${JSON.stringify(given.name)} on measurement ${JSON.stringify(block.measurement)}`
  return `field type conflict: ${field} is type ${givenType}, already exists as type ${existingType}`
}
