// A snapshot is a journal's whole state after one of its entries, so that a process need not read the entries before.
// It is stored as claims: first its text, in parts, and then a head that says how many parts there are. Two processes
// that take the same snapshot write the same claims, so they need not agree on who does.
import { mapConcurrently } from '../compute/scheduling/async.js'
import { InfluxError } from '../model/errors.js'
import { ANY_NODE, type Path, type Store } from '../stores/store.js'
import { decodeNode, encodeNode } from './names.js'

export interface SnapshotHead {
  /** The number of the last entry that the snapshot holds. */
  readonly through: number
  readonly parts: number
}

const PART_LENGTH = 8000
const HEAD = 'head'
const TEXT = 'text'

export class Snapshots<Content> {
  readonly #device: Path

  constructor(
    private readonly store: Store,
    journal: Path,
  ) {
    this.#device = [...journal, 'snapshots']
  }

  async newest(): Promise<SnapshotHead | undefined> {
    const heads = (await this.store.readClaims(this.#device)).map(({ alias }) => alias.split(':').map(Number))
    return heads.map(([through, parts]) => ({ through, parts })).sort((a, b) => b.through - a.through)[0]
  }

  /** Undefined if parts are missing, as when a newer snapshot has replaced this one meanwhile. */
  async read({ through, parts }: SnapshotHead): Promise<Content | undefined> {
    const claims = await this.store.readClaims(this.#textOf(through))
    if (claims.length < parts) return undefined
    const texts: string[] = []
    for (const { alias } of claims) {
      const colon = alias.indexOf(':')
      texts[Number(alias.slice(0, colon))] = decodeNode(alias.slice(colon + 1))
    }
    return JSON.parse(texts.join(''))
  }

  async write(through: number, content: Content): Promise<void> {
    const text = JSON.stringify(content)
    const parts = Array.from({ length: Math.ceil(text.length / PART_LENGTH) }, (_, at) => ({
      device: this.#textOf(through),
      name: `part${at}`,
      alias: `${at}:${encodeNode(text.slice(at * PART_LENGTH, (at + 1) * PART_LENGTH))}`,
    }))
    await mapConcurrently(parts, (part) => this.store.claim(part)).catch((error: unknown) => {
      // The store's own message may quote the part, and a journal may hold a password.
      const code = error instanceof InfluxError ? error.code : 'internal error'
      throw new InfluxError(code, `the store refused a snapshot of root.${this.#device.join('.')} (${code})`)
    })
    await this.store.claim({
      device: this.#device,
      name: HEAD + through,
      alias: `${through}:${parts.length}`,
    })
  }

  /** Also removes what was left of snapshots that were never finished. */
  async removeBefore(through: number): Promise<void> {
    const head = await this.newest()
    // A refused claim says only that something is there, so nothing goes until its replacement has been read back.
    if (!head || head.through < through || (await this.read(head)) === undefined)
      throw new InfluxError('unavailable', `the snapshot in root.${this.#device.join('.')} is not whole`)
    const isOlder = (node: string): boolean => Number(/\d+$/.exec(node)) < through
    const all = await this.store.listSeries([this.#device, [...this.#device, ANY_NODE]])
    await this.store.removeSeries(
      all.filter(({ device, field }) => isOlder(device[this.#device.length] ?? field)),
    )
  }

  #textOf(through: number): Path {
    return [...this.#device, TEXT + through]
  }
}
