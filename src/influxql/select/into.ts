import { BatchBuilder, type FieldEntry } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import type { FieldType, FieldValue } from '../../model/columns.js'
import { InfluxError } from '../../model/errors.js'
import { type SeriesKey, sortTags, type Tag } from '../../model/series.js'
import type { QueryContext } from '../context.js'
import { invalid } from '../errors.js'
import { typeOf } from '../expressions/types.js'
import type { Rows } from '../result.js'
import type { BoundSelect, Output } from './bind.js'
import type { Block, Blocks } from './blocks.js'

const POINTS_AT_ONCE = 10_000
const RESERVED_TAG_KEYS = ['', 'time', '_field', '_measurement']

/** Writes the rows that have a value as points, and tells how many they were. */
export async function writeInto(
  bucket: Bucket,
  blocks: Blocks,
  select: BoundSelect,
  context: QueryContext,
): Promise<Rows> {
  checkNames(select)
  let batch = new BatchBuilder()
  let written = 0
  async function flush(): Promise<void> {
    const outcome = await context.database.write(bucket, batch.build(), context.signal)
    batch = new BatchBuilder()
    written += outcome.written
    const [refusal] = outcome.refusals
    if (refusal === undefined) return
    throw new InfluxError(
      'unprocessable entity',
      `partial write: ${refusal.message} dropped=${refusal.ordinals.length}`,
    )
  }

  async function add(block: Block): Promise<void> {
    const groupKey = {
      measurement: select.target?.name ?? block.group.measurement,
      tags: block.group.tags.filter(([, value]) => value !== ''),
    }
    for (let row = 0; row < block.times.length; row++) {
      const entries = entriesOf(block, row, select.outputs)
      if (entries.length > 0)
        batch.add(withRankedTags(groupKey, block, row, select.outputs), block.times[row], entries)
      if (batch.size === POINTS_AT_ONCE) await flush()
    }
  }

  for await (const some of blocks) for (const block of some) await add(block)
  if (batch.size > 0) await flush()
  return {
    heading: { name: 'result', tags: [], columns: ['time', 'written'] },
    times: BigInt64Array.of(0n),
    columns: [[BigInt(written)]],
  }
}

function checkNames({ target, outputs, tagKeys }: BoundSelect): void {
  if (target?.name === '' || outputs.some(({ column }) => column === ''))
    throw invalid('INTO cannot write an empty name')
  const keys = [...tagKeys, ...outputs.filter(({ isRankedTag }) => isRankedTag).map(({ name }) => name)]
  const reserved = keys.find((key) => RESERVED_TAG_KEYS.includes(key))
  if (reserved !== undefined) throw invalid(`INTO cannot write the tag key "${reserved}"`)
}

function entriesOf({ columns }: Block, row: number, outputs: readonly Output[]): FieldEntry[] {
  return outputs.flatMap((output, slot) => {
    const value = columns[slot][row]
    const isStorable = value !== null && (typeof value !== 'number' || Number.isFinite(value))
    return isStorable && !output.isRankedTag
      ? { name: output.column, type: storedTypeOf(value, output), value }
      : []
  })
}

function storedTypeOf(value: FieldValue, { expression }: Output): FieldType {
  if (typeof value === 'bigint') return typeOf(expression) === 'unsigned' ? 'unsigned' : 'integer'
  return typeof value === 'number' ? 'float' : typeof value === 'string' ? 'string' : 'boolean'
}

/** The tags that `top` and `bottom` name stay tags. */
function withRankedTags(
  key: SeriesKey,
  { columns }: Block,
  row: number,
  outputs: readonly Output[],
): SeriesKey {
  const ranked = outputs.flatMap(({ name, isRankedTag }, slot): Tag[] => {
    const value = columns[slot][row]
    return isRankedTag && typeof value === 'string' && value !== '' ? [[name, value]] : []
  })
  return ranked.length === 0 ? key : { ...key, tags: sortTags([...new Map([...ranked, ...key.tags])]) }
}
