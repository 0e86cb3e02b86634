import type { FieldLayout, Layout } from '../schema/layout.js'
import type { TimedBlock, WriteRun } from './runs.js'
import { requireField } from './tablets.js'

/** One measurement's part of a write: its accepted rows by device, and the layout that gives their paths. */
export interface Placement {
  /** It is replaced when a node has to make way for another. */
  layout: Layout
  readonly runs: readonly WriteRun[]
}

export function blocksOf({ runs }: Placement): TimedBlock[] {
  return [...new Set(runs.map((run) => run.block))]
}

export function fieldsOf(placement: Placement): FieldLayout[] {
  const names = new Set(blocksOf(placement).flatMap((block) => block.fields.map((field) => field.name)))
  return Array.from(names, (name) => requireField(placement.layout, name))
}
