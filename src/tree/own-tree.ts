// The tree that a bucket gets when it is created. Every name in it was claimed in the catalog before its first point, so
// the catalog alone says what a path means, and a cached layout is at worst incomplete.
import { mapConcurrently } from '../compute/scheduling/async.js'
import type { PointBlock } from '../model/batch.js'
import type { BucketTree, TreeIndex, TreeTraits } from './bucket-tree.js'
import type { Erasures } from './delete/erasures.js'
import type { BucketSchema } from './schema/bucket-schema.js'
import type { Layout } from './schema/layout.js'
import { NO_REVISIONS, revisionsOf } from './schema/revisions.js'
import type { TagInfoMirror } from './schema/tag-info.js'
import { type Admission, admitAll } from './write/admission.js'
import { type Admitted, type Placement, typeUsesOf } from './write/placement.js'
import { confirmTypes } from './write/retyping.js'

export class OwnTree implements BucketTree {
  readonly traits: TreeTraits = { isUniform: true, knowsEveryDelete: true }

  constructor(
    private readonly schema: BucketSchema,
    private readonly tagInfo: TagInfoMirror,
    readonly index: TreeIndex,
  ) {}

  measurementNames(): Promise<string[]> {
    return this.schema.measurementNames()
  }

  layout(measurement: string, since?: number): Promise<Layout> {
    return this.schema.layout(measurement, since)
  }

  /** The cached one will do: a name that it lacks shows up in the answer, and is then looked up. */
  layoutToRead(measurement: string): Promise<Layout> {
    return this.schema.layout(measurement)
  }

  admit(admission: Admission, measurements: readonly (readonly PointBlock[])[]): Promise<Admitted[]> {
    return admitAll(this.schema, admission, measurements)
  }

  erasuresForWriter(): Promise<Erasures> {
    return this.schema.erasures.loaded()
  }

  publishTagKeys(placements: readonly Placement[]): Promise<void> {
    return this.tagInfo.include(
      this.schema.node,
      placements.map(({ layout }) => layout),
    )
  }

  async avoidCollisions(placements: readonly Placement[]): Promise<boolean> {
    const { moveCollidingNodes } = await import('./write/collisions.js')
    const { schema } = this
    await mapConcurrently(placements, async (placement) => {
      await moveCollidingNodes(schema.store, schema, placement.layout, placement.runs)
      placement.layout = placement.layout.updatedBy(await schema.layout(placement.layout.measurement))
    })
    return true
  }

  async confirm(placements: readonly Placement[]): Promise<boolean> {
    const { schema } = this
    const state = await schema.revisions.read()
    const retyped = placements.filter(({ layout }) => revisionsOf(state, layout.measurement).types.size > 0)
    const confirmed = await Promise.all(
      retyped.map((placement) => confirmTypes(schema, placement.layout.measurement, typeUsesOf(placement))),
    )
    // Readers find a suffix or a new type only through the catalog, and may trust their copy of it for a lease.
    if (placements.some(({ layout }) => layout.revisions !== NO_REVISIONS)) await schema.revisions.settle()
    return confirmed.every(Boolean)
  }
}
