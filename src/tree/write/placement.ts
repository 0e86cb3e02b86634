import type { PointBlock } from '../../model/batch.js'
import type { Layout } from '../schema/layout.js'
import type { TypeUse } from './retyping.js'
import type { TimedBlock, WriteRun } from './runs.js'
import { requireField } from './tablets.js'

/** Points of one measurement, and a layout that has the names and types of all that are still accepted. */
export interface Admitted {
  readonly layout: Layout
  readonly blocks: readonly PointBlock[]
}

/** An admitted part of a write: its accepted rows by device, and the layout that gives their paths. */
export interface Placement {
  /** It is replaced when a node has to make way for another. */
  layout: Layout
  readonly runs: readonly WriteRun[]
}

export function blocksOf({ runs }: Placement): TimedBlock[] {
  return [...new Set(runs.map((run) => run.block))]
}

export function typeUsesOf(placement: Placement): TypeUse[] {
  return blocksOf(placement).flatMap(({ fields, times }) =>
    fields.map(({ name }) => ({ field: requireField(placement.layout, name), times })),
  )
}
