// IoTDB plans a statement on one thread, and takes longer for each device the more there are. So once an answer has
// shown a tree to have many devices, later reads of it are split into several statements, each for a few subtrees. The
// subtrees are listed anew for each read, so what is remembered affects only speed and never the answer.
import { chainAhead } from '../../compute/scheduling/async.js'
import { atAndBelow, isExact } from '../patterns.js'
import { ANY_DEPTH, ANY_NODE, type Path, type Pattern, type Selection, type SeriesPath } from '../store.js'
import { batchesOf, LEAST_PATTERNS_A_STATEMENT, PATHS_A_STATEMENT } from './batches.js'
import { withFallback } from './fallback.js'
import { formatPath } from './paths.js'
import { listDevices, listSubtrees } from './schema.js'
import type { Server } from './server.js'
import { STATUS, StatusError } from './status.js'

type Read<Kind, Part> = (
  server: Server,
  selection: Kind,
  signal?: AbortSignal,
) => AsyncGenerator<Part[], void>

/** What an earlier answer showed of a tree. */
interface TreeShape {
  readonly devices: number
  /** How many levels below the tree's top it divides into large subtrees, if it does. */
  readonly forksAfter?: number
}

const DEVICES_A_STATEMENT = 600
/** Naming a subtree costs IoTDB as much as finding several devices in it. */
const LEAST_DEVICES_A_SUBTREE = 10
/** A subtree takes two patterns, and a statement with more patterns would need its devices listed first. */
const MOST_SUBTREES_A_STATEMENT = LEAST_PATTERNS_A_STATEMENT / 2

export class WideTrees {
  readonly #shapes = new Map<string, TreeShape>()

  constructor(private readonly server: Server) {}

  async *read<Kind extends Selection, Part extends SeriesPath>(
    selection: Kind,
    read: Read<Kind, Part>,
    signal?: AbortSignal,
  ): AsyncGenerator<Part[], void> {
    const shares = await this.#divide(selection, signal)
    const devices = new Set<Path>()
    try {
      for await (const parts of chainAhead(shares, (share) => this.#readShare(share, read, signal))) {
        for (const { device } of parts) devices.add(device)
        yield parts
      }
    } finally {
      this.#learn(selection, devices)
    }
  }

  /** Devices that are too many for IoTDB's memory, or for REST's cap on rows, are listed and read by name. */
  #readShare<Kind extends Selection, Part>(
    share: Kind,
    read: Read<Kind, Part>,
    signal?: AbortSignal,
  ): AsyncGenerator<Part[], void> {
    const { server } = this
    return withFallback(read(server, share, signal), async function* (error) {
      const isTooLarge = StatusError.has(error, STATUS.outOfQueryMemory, STATUS.queryFailed)
      if (!isTooLarge || share.devices.every(isExact)) throw error
      const batches = [...batchesOf(await listDevices(server, share.devices, signal), PATHS_A_STATEMENT)]
      yield* chainAhead(batches, (devices) => read(server, { ...share, devices }, signal))
    })
  }

  #learn(selection: Selection, devices: ReadonlySet<Path>): void {
    const top = devices.size >= 2 * DEVICES_A_STATEMENT && topOf(selection)
    if (!top || devices.size < 2 * (this.#shapes.get(formatPath(top))?.devices ?? 0)) return
    this.#shapes.set(formatPath(top), { devices: devices.size, forksAfter: forkOf([...devices], top.length) })
  }

  /** Selections that share no device, and together are the given one. */
  async #divide<Kind extends Selection>(selection: Kind, signal?: AbortSignal): Promise<Kind[]> {
    const top = this.#shapes.size > 0 && topOf(selection)
    const shape = top && this.#shapes.get(formatPath(top))
    if (!shape || shape.forksAfter === undefined) return [selection]

    // The trunk is the levels above the subtrees. Devices may lie there too, so it is read as a share of its own.
    const trunk = [top]
    while (trunk.length <= shape.forksAfter) trunk.push([...trunk[trunk.length - 1], ANY_NODE])
    const subtrees = await listSubtrees(this.server, trunk[shape.forksAfter], signal)
    const size = Math.ceil((subtrees.length * DEVICES_A_STATEMENT) / shape.devices)
    const groups = Array.from(batchesOf(subtrees, Math.min(size, MOST_SUBTREES_A_STATEMENT)), (some) =>
      some.flatMap(atAndBelow),
    )
    return [trunk, ...groups].map((devices) => ({ ...selection, devices }))
  }
}

/** The pattern, if the selection is that and everything below it. */
function topOf({ devices: [top, below, more] }: Selection): Pattern | undefined {
  const isTree =
    !more &&
    below?.length === top?.length + 1 &&
    below.every((node, at) => node === (at < top.length ? top[at] : ANY_DEPTH))
  return isTree ? top : undefined
}

/** Finds the level at which the devices fall into subtrees that are small enough to read, yet worth naming. */
function forkOf(devices: readonly Path[], topLength: number): number | undefined {
  let forksAfter: number | undefined
  for (let length = topLength + 1; devices.some((device) => device.length > length); length++) {
    const subtrees = new Set(devices.map((device) => device.slice(0, length).join('\n'))).size
    if (subtrees * LEAST_DEVICES_A_SUBTREE > devices.length) break
    if (subtrees > 1) forksAfter = length - topLength - 1
    if (subtrees * DEVICES_A_STATEMENT >= devices.length) break
  }
  return forksAfter
}
