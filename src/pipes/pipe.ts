// A pipe sends the changes of one bucket to a Kafka topic. This file has its definition, as the catalog stores it,
// which changes only by a statement or when the pipe gives up. How far it has come is in its checkpoint.

import type { Filter } from './filter.js'
import type { Options } from './options.js'

/** A part of a bucket that a pipe sends. */
export interface Source {
  /** If this is absent, the source is every measurement. */
  readonly measurement?: string
  /** If this is absent, every column is sent. */
  readonly columns?: readonly string[]
  readonly filter?: Filter
}

export interface Failure {
  readonly message: string
  /** The time is in RFC 3339, like every time in a pipe's records. */
  readonly at: string
}

/** A pipe's options hold the sink's secrets, so it must never be logged or shown whole. */
export interface Pipe {
  readonly name: string
  /** The id names the pipe's watch, progress and owner. A pipe that moves to another bucket gets a new one. */
  readonly id: string
  /** `name` is the bucket's name when the pipe was pointed at it, and is used once the bucket is gone. */
  readonly bucket: { readonly id: string; readonly node: string; readonly name: string }
  readonly sources: readonly Source[]
  readonly options: Options
  /** A new value asks for a snapshot. */
  readonly snapshotRequest?: string
  /** The reason why the pipe stopped by itself. */
  readonly failure?: Failure
  readonly createdAt: string
  readonly startedAt?: string
  readonly stoppedAt?: string
}

export function isEnabled(pipe: Pipe): boolean {
  return pipe.options.enable === 'on'
}

/** Returns undefined if the pipe covers every measurement. */
export function measurementsOf({ sources }: Pipe): string[] | undefined {
  const names = sources.flatMap((source) => source.measurement ?? [])
  return names.length > 0 ? names : undefined
}

export function sourceOf({ sources }: Pipe, measurement: string): Source | undefined {
  return sources.find((source) => (source.measurement ?? measurement) === measurement)
}

export function timestamp(): string {
  return new Date().toISOString()
}
