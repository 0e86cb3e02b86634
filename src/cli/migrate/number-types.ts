// InfluxQL casts between numbers without saying so, and lists a field's types without their shards. Where a field has
// numbers of several types, arithmetic shows which of them a shard holds.

import { shardAt } from '../../compute/time/shards.js'
import type { BucketSettings } from '../../model/bucket.js'
import type { FieldType } from '../../model/columns.js'
import type { TimeRange } from '../../model/time.js'
import { type Cell, identifier } from './connection.js'

/** Taken from 0, this stays exact in an integer, is rounded in a float, and wraps around in an unsigned number. */
const TELLTALE = 2n ** 53n + 1n

export class NumberTypes {
  readonly #types = new Map<string, FieldType>()

  constructor(
    private readonly settings: BucketSettings,
    /** Gives the expression's value for any one point in the range. */
    private readonly evaluate: (expression: string, range: TimeRange) => Promise<Cell | undefined>,
  ) {}

  /** The field has a number at that time. The source is asked once for each shard. */
  async of(field: string, time: bigint): Promise<FieldType> {
    const shard = shardAt(time, this.settings)
    const id = `${shard.start} ${field}`
    const type = this.#types.get(id) ?? (await this.#ask(field, shard))
    this.#types.set(id, type)
    return type
  }

  async #ask(field: string, shard: TimeRange): Promise<FieldType> {
    const result = await this.evaluate(`${identifier(field)}::field * 0 - ${TELLTALE}`, shard)
    if (result === -TELLTALE) return 'integer'
    return Number(result) > 0 ? 'unsigned' : 'float'
  }
}
