// The two kinds of task that a benchmark gives to each server.
import { fluxRows, influxqlRows, type Row } from './answers.js'
import type { Server } from './server.js'

export interface Write {
  readonly name: string
  /** Each run must write new times. The default is one. */
  readonly runs?: number
  /** InfluxQL that both sides must answer alike afterwards. */
  readonly check?: string
  write(server: Server, bucket: string, run: number): Promise<unknown>
}

export interface Query<Answer = unknown> {
  readonly name: string
  /** Queries of one kind and name run the same code, so only the first of them needs the whole warm-up. */
  readonly kind: string
  /** Each run asks for other series or times. */
  readonly varies?: boolean
  /** Only the number of rows is compared, and not their values. */
  readonly isOnlyCounted?: boolean
  ask(server: Server, bucket: string, run: number): Promise<Answer>
  rowsOf(answer: Answer): readonly Row[]
}

export type Task = Write | Query

/** Stands for the bucket's name in Flux. */
export const BUCKET = '$bucket'

export function fluxQuery(name: string, text: string, annotations?: readonly string[]): Query<Buffer> {
  return {
    name,
    kind: 'Flux',
    ask: (server, bucket) => server.flux(text.replace(BUCKET, bucket), annotations),
    rowsOf: fluxRows,
  }
}

export function influxqlQuery(name: string, text: string): Query<Buffer> {
  return {
    name,
    kind: 'InfluxQL',
    ask: (server, bucket) => server.influxql(bucket, text),
    rowsOf: influxqlRows,
  }
}

export function isWrite(task: Task): task is Write {
  return 'write' in task
}
