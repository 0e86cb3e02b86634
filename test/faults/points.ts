// Every point follows from its number alone, so whoever reads one back can tell whether it is right.

export const BUCKET = 'ledger'
export const BATCH_POINTS = 200
/** Numbers that a writer has to itself. */
export const WRITER_SPAN = 1_000_000_000

const FIRST_TIME = 1_700_000_000_000_000_000n

/** All writers move on to a new measurement, and to new tag keys, at about the same time. */
export function measurementOf(batch: number): string {
  return `m${Math.floor((batch % WRITER_SPAN) / BATCH_POINTS / 12)}`
}

function tagsOf(point: number): [string, string][] {
  const writer = Math.floor(point / WRITER_SPAN)
  const round = Math.floor((point % WRITER_SPAN) / BATCH_POINTS / 4) % 3
  const tags: [string, string][] = [['writer', `w${writer}`]]
  if (point % 2 === 0) tags.push([`shared${round}`, ['PH', 'root', 'a.b'][point % 3]])
  if (point % 5 === 0) tags.push([`own${writer}_${round % 2}`, 'x'])
  return tags
}

/** A batch is known by the number of its first point. */
export function linesOf(batch: number): string[] {
  return Array.from({ length: BATCH_POINTS }, (_, at) => {
    const point = batch + at
    const key = [measurementOf(batch), ...tagsOf(point).map((tag) => tag.join('='))].join(',')
    return `${key} n=${point}i ${FIRST_TIME + BigInt(point)}`
  })
}

export function queryOf(measurement: string, writer?: number): string {
  const own = writer === undefined ? '' : ` and r.writer == "w${writer}"`
  return `from(bucket: "${BUCKET}") |> range(start: 0) |> filter(fn: (r) => r._measurement == "${measurement}"${own})`
}

export interface Verdict {
  lost: number
  repeated: number
  misfiled: number
}

/** Compares Flux rows with the acknowledged batches. Points of other batches may be there, but must be right too. */
export function judge(rows: readonly Record<string, unknown>[], acknowledged: readonly number[]): Verdict {
  const seen = new Set<number>()
  let misfiled = 0
  for (const { result, table, _start, _stop, _time, _value, _field, _measurement, ...tags } of rows) {
    const point = Number(_value)
    seen.add(point)
    const isRight =
      _field === 'n' &&
      _measurement === measurementOf(point) &&
      nanosecondsOf(String(_time)) === FIRST_TIME + BigInt(point) &&
      String(Object.entries(tags).sort()) === String(tagsOf(point).sort())
    if (!isRight) misfiled++
  }
  let lost = 0
  for (const batch of acknowledged) {
    for (let point = batch; point < batch + BATCH_POINTS; point++) if (!seen.has(point)) lost++
  }
  return { lost, repeated: rows.length - seen.size, misfiled }
}

function nanosecondsOf(time: string): bigint {
  const [seconds, fraction = ''] = time.slice(0, -1).split('.')
  return BigInt(Date.parse(`${seconds}Z`)) * 1_000_000n + BigInt(fraction.padEnd(9, '0'))
}
