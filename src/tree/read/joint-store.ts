// Some buckets have a measurement for each sensor, and a query over them would take a statement for each. So their reads run
// side by side on this store, which joins the calls that differ only in their devices, and deals out the answer again.
// Answers are held in memory. Once they overflow the read's buffer together, every call fails with `TooLargeToJoin`.

import { entryOf, groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { Batcher } from '../../compute/scheduling/batcher.js'
import type { FieldType } from '../../model/columns.js'
import { sizeOfPoints } from '../../model/columns.js'
import type {
  Aggregation,
  LastSelection,
  Path,
  Pattern,
  RowSelection,
  Selection,
  StoredPoints,
  StoredSummary,
} from '../../stores/store.js'
import { type Layout, periodsOf } from '../schema/layout.js'
import type { ReadContext, ReadStore } from './measurement-read.js'

export class TooLargeToJoin extends Error {}

type Part = StoredPoints | StoredSummary

interface Call {
  readonly layout: Layout
  readonly selection: Selection
  /** Calls of one kind differ only in their devices. */
  readonly kind: string
  /** The fields whose type must be the same in all of a statement. */
  readonly types: ReadonlyMap<string, FieldType>
  send(selection: Selection): AsyncIterable<Part[]>
}

/** Calls that go as one. */
interface Party {
  readonly calls: Call[]
  readonly measurements: Set<string>
  readonly types: Map<string, FieldType>
}

/** An answer has a column for each field of any of its devices. */
const MOST_COLUMNS = 64

export class JointStore {
  readonly #batcher = new Batcher((calls: readonly Call[]) => this.#sendAll(calls))
  readonly #listings = new Batcher((calls: readonly (() => Promise<Path[]>)[]) => {
    const lists = mapConcurrently(calls, (call) => call())
    return calls.map(async (_, at) => (await lists)[at])
  })
  #room: number

  constructor(readonly context: ReadContext) {
    this.#room = context.bufferSize
  }

  /** Calls of one method are joined only if `hasOneType` is false, or no field has two types among them. */
  call<Kind extends Selection, Answer extends Part>(
    layout: Layout,
    method: string,
    selection: Kind,
    hasOneType: boolean,
    send: (selection: Kind) => AsyncIterable<Answer[]>,
  ): Promise<Answer[]> {
    const types = hasOneType ? typesIn(selection, layout) : NO_TYPES
    const kind = method + kindOf(selection, layout)
    return this.#batcher.add({ layout, selection, kind, types, send } as Call) as Promise<Answer[]>
  }

  /** Listings cannot be joined. They go a few at a time, which leaves connections to other requests. */
  inTurn(list: () => Promise<Path[]>): Promise<Path[]> {
    return this.#listings.add(list)
  }

  #sendAll(calls: readonly Call[]): Promise<Part[]>[] {
    const parties = [...groupBy(calls, ({ kind }) => kind).values()].flatMap(partiesOf)
    const answers = new Map<Call, Part[]>()
    const done = mapConcurrently(parties, (party) => this.#send(party, answers))
    return calls.map((call) => done.then(() => answers.get(call) ?? []))
  }

  async #send({ calls }: Party, answers: Map<Call, Part[]>): Promise<void> {
    const [{ selection, send, layout }] = calls
    const level = layout.base.length - 1
    const byNode = new Map(calls.map((call) => [call.layout.base[level], call]))
    const devices = calls.flatMap((call) => call.selection.devices)
    for await (const parts of send({ ...selection, devices })) {
      for (const part of parts) {
        this.#room -=
          'times' in part ? sizeOfPoints(part) : part.starts.length * Object.keys(part.columns).length
        const call = byNode.get(part.device[level])
        if (call) entryOf(answers, call, (): Part[] => []).push(part)
      }
      if (this.#room < 0) throw new TooLargeToJoin()
    }
  }
}

/** The store for one measurement's read, whose layout has every field. */
export class JointShare implements ReadStore {
  constructor(
    private readonly joint: JointStore,
    private readonly layoutOf: () => Layout,
  ) {}

  listDevices(devices: readonly Pattern[], signal?: AbortSignal): Promise<Path[]> {
    return this.joint.inTurn(() => this.joint.context.store.listDevices(devices, signal))
  }

  listBranches(parents: Pattern, signal?: AbortSignal): Promise<string[]> {
    return this.joint.context.store.listBranches(parents, signal)
  }

  async *select(selection: RowSelection, signal?: AbortSignal): AsyncGenerator<StoredPoints[]> {
    const { store } = this.joint.context
    yield this.joint.call(this.layoutOf(), 'select', selection, true, (all) => store.select(all, signal))
  }

  async *aggregate(aggregation: Aggregation, signal?: AbortSignal): AsyncGenerator<StoredSummary[]> {
    const { store } = this.joint.context
    yield this.joint.call(this.layoutOf(), 'aggregate', aggregation, true, (all) =>
      store.aggregate(all, signal),
    )
  }

  last(selection: LastSelection, signal?: AbortSignal): Promise<StoredPoints[]> {
    const { store } = this.joint.context
    const hasOneType = selection.isAfterDeletes === true
    return this.joint.call(this.layoutOf(), 'last', selection, hasOneType, async function* (all) {
      yield store.last(all, signal)
    })
  }
}

const NO_TYPES: ReadonlyMap<string, FieldType> = new Map()

function kindOf({ devices: _, ...rest }: Selection, layout: Layout): string {
  // A limit counts the rows of one statement, so such a call stays by itself.
  const alone = 'limit' in rest && rest.limit !== undefined ? layout.measurement : ''
  return JSON.stringify([rest, alone], (_, value) => (typeof value === 'bigint' ? `${value}n` : value))
}

function typesIn({ fields }: Selection, layout: Layout): Map<string, FieldType> {
  const known = [...layout.fields.values()]
  const all = (layout.hasPeriods ? known.flatMap(periodsOf) : known).flatMap((field) =>
    layout.nodesOfField(field).map((node) => [node, field.type] as const),
  )
  return new Map(fields ? all.filter(([node]) => fields.includes(node)) : all)
}

/** A party has one type of each field, and one call of each measurement, by whose node the answer is dealt out. */
function partiesOf(calls: readonly Call[]): Party[] {
  const parties: Party[] = []
  for (const call of calls) {
    const { measurement } = call.layout
    const types = [...call.types]
    const fits = (party: Party): boolean =>
      !party.measurements.has(measurement) &&
      types.every(([node, type]) => (party.types.get(node) ?? type) === type) &&
      (party.types.size + types.length <= MOST_COLUMNS || types.every(([node]) => party.types.has(node)))
    const party: Party = parties.find(fits) ?? { calls: [], types: new Map(), measurements: new Set() }
    if (party.calls.push(call) === 1) parties.push(party)
    party.measurements.add(measurement)
    for (const [node, type] of types) party.types.set(node, type)
  }
  return parties
}
