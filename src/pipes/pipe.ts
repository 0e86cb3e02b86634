import type { Filter } from './filter.js'
import type { Options } from './options.js'

/** A part of a bucket that a pipe sends. */
export interface Source {
  /** Absent for every measurement. */
  readonly measurement?: string
  /** Absent for all. */
  readonly columns?: readonly string[]
  readonly filter?: Filter
}

export interface Failure {
  readonly message: string
  /** RFC 3339, like every time in a pipe's records. */
  readonly at: string
}

/** A pipe as the catalog stores it. Its options hold the sink's secrets. */
export interface Pipe {
  readonly name: string
  /** Names its watch, its progress and its owner. Moving to another bucket starts afresh under a new one. */
  readonly id: string
  /** The name is the one that it had then, and serves once the bucket is gone. */
  readonly bucket: { readonly id: string; readonly node: string; readonly name: string }
  readonly sources: readonly Source[]
  readonly options: Options
  /** A new value asks for a snapshot. */
  readonly snapshotRequest?: string
  /** Why it stopped by itself. */
  readonly failure?: Failure
  readonly createdAt: string
  readonly startedAt?: string
  readonly stoppedAt?: string
}

export function isEnabled(pipe: Pipe): boolean {
  return pipe.options.enable === 'on'
}

/** Undefined for all. */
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
