// In a store, a node cannot be both a series and the parent of others, but InfluxDB lets a field and a tag value have
// the same name. When an insert fails for that reason, whichever of the two came second gets a suffix at that place.
// The suffix is recorded as a revision and holds for good, so every process spells the path alike.

import { pathId } from '../../catalog/names.js'
import type { Path, Store } from '../../stores/store.js'
import type { BucketSchema } from '../schema/bucket-schema.js'
import type { Layout } from '../schema/layout.js'
import { addRevisions, type MoveRevision } from '../schema/revisions.js'
import type { WriteRun } from './runs.js'
import { tabletsOf } from './tablets.js'

/** Records a suffix for each node in these runs that collides with an earlier one. */
export async function moveCollidingNodes(
  store: Store,
  schema: BucketSchema,
  layout: Layout,
  runs: readonly WriteRun[],
): Promise<void> {
  const tree = new NodeKinds(layout)
  for (const { device, field } of await store.listSeries(layout.everyDevice)) tree.add(device, field)
  const inRequestOrder = runs.toSorted((a, b) => a.block.ordinals[a.rows[0]] - b.block.ordinals[b.rows[0]])
  const moves: MoveRevision[] = []
  for (const { devices, fields } of tabletsOf(inRequestOrder, layout)) {
    for (const device of devices) {
      for (const field of fields) {
        const move = tree.collisionOf(device, field)
        if (move) moves.push(move)
        else tree.add(device, field)
      }
    }
  }
  await addRevisions(schema.revisions, moves)
}

/** Which places below a measurement are series, and which are prefixes. */
class NodeKinds {
  readonly #series = new Set<string>()
  readonly #prefixes = new Set<string>()

  constructor(private readonly layout: Layout) {}

  add(device: Path, field: string): void {
    const nodes = device.slice(this.layout.base.length)
    this.#series.add(pathId([...nodes, field]))
    for (let depth = nodes.length; depth > 0; depth--) {
      const prefix = pathId(nodes.slice(0, depth))
      if (this.#prefixes.has(prefix)) break
      this.#prefixes.add(prefix)
    }
  }

  collisionOf(device: Path, field: string): MoveRevision | undefined {
    const { measurement, base } = this.layout
    const nodes = [...device.slice(base.length), field]
    if (this.#prefixes.has(pathId(nodes))) return { kind: 'moved field', measurement, nodes }
    for (let depth = 1; depth < nodes.length; depth++) {
      const prefix = nodes.slice(0, depth)
      if (this.#series.has(pathId(prefix))) return { kind: 'moved tag', measurement, nodes: prefix }
    }
    return undefined
  }
}
