// Passes a read's calls on to a store, and writes each one down in IoTDB's SQL, whichever store answers. It changes
// neither a call nor its answer, so it can stand in front of any store. A driver may still split a very large call into
// several statements, which is not seen here.

import {
  aggregateSql,
  lastSql,
  listChildrenSql,
  listDevicesSql,
  selectSql,
  uncachedLastSql,
  withoutUpperBound,
} from '../../stores/iotdb/sql.js'
import type {
  Aggregation,
  LastSelection,
  Path,
  Pattern,
  Precision,
  RowSelection,
  StoredPoints,
  StoredSummary,
} from '../../stores/store.js'
import type { ReadStore } from './measurement-read.js'

export class RecordingStore implements ReadStore {
  /** In the order of the calls. */
  readonly statements: string[] = []

  constructor(
    private readonly store: ReadStore,
    private readonly precision: Precision,
  ) {}

  select(selection: RowSelection, signal?: AbortSignal): AsyncIterable<StoredPoints[]> {
    this.statements.push(selectSql(selection, this.precision))
    return this.store.select(selection, signal)
  }

  aggregate(aggregation: Aggregation, signal?: AbortSignal): AsyncIterable<StoredSummary[]> {
    this.statements.push(aggregateSql(aggregation, this.precision))
    return this.store.aggregate(aggregation, signal)
  }

  /** IoTDB's driver sends the upper bound only in a second statement, if some series goes on past it. */
  last(selection: LastSelection, signal?: AbortSignal): Promise<StoredPoints[]> {
    this.statements.push(
      selection.isAfterDeletes
        ? uncachedLastSql(selection, this.precision)
        : lastSql(withoutUpperBound(selection), this.precision),
    )
    return this.store.last(selection, signal)
  }

  listDevices(devices: readonly Pattern[], signal?: AbortSignal, enough?: number): Promise<Path[]> {
    this.statements.push(...devices.map((pattern) => listDevicesSql(pattern)))
    return this.store.listDevices(devices, signal, enough)
  }

  listBranches(parents: Pattern, signal?: AbortSignal): Promise<string[]> {
    this.statements.push(listChildrenSql(parents))
    return this.store.listBranches(parents, signal)
  }
}
