import type { Registry } from '../registry.js'
import type { OpenSink } from './sink.js'

export type PipeLog = Readonly<
  Record<'info' | 'warn', (message: string, fields?: Record<string, string>) => void>
>

/** What the pipes of one gateway share. */
export interface GatewayContext {
  readonly registry: Registry
  readonly openSink: OpenSink
  readonly log: PipeLog
}
