import { type ErrorCode, InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'
import type { Span } from './syntax/ast.js'

export interface FluxErrorOptions extends ErrorOptions {
  /** `invalid` unless given. */
  readonly code?: ErrorCode
  readonly span?: Span
  /** Whether a limit stopped a query that may be right in itself. */
  readonly isLimit?: boolean
}

/** A fault of a query. With a span, the message starts with the position. */
export class FluxError extends InfluxError {
  override readonly name: string = 'FluxError'
  readonly span?: Span
  readonly isLimit: boolean

  constructor(
    /** The message without its position. */
    readonly detail: string,
    { code = 'invalid', span, isLimit = false, ...options }: FluxErrorOptions = {},
  ) {
    super(code, span ? `error ${formatSpan(span)}: ${detail}` : detail, options)
    this.span = span
    this.isLimit = isLimit
  }
}

export function limitError(what: string, limits: Limits, name: keyof Limits): FluxError {
  return new FluxError(overLimit(what, limits, name), { isLimit: true })
}

export function formatSpan({ line, column, endLine, endColumn }: Span): string {
  return `@${line}:${column}-${endLine}:${endColumn}`
}

/** Gives a position, and the name of the function at fault, to a `FluxError` that has no position yet. */
export function locate(error: unknown, span: Span | undefined, functionName?: string): unknown {
  if (!(error instanceof FluxError) || error.span !== undefined || span === undefined) return error
  const detail = functionName === undefined ? error.detail : `${functionName}: ${error.detail}`
  return new FluxError(detail, { code: error.code, span, isLimit: error.isLimit, cause: error.cause })
}

/** A fault of the query that InfluxDB nevertheless answers with status 500. */
export function uncodedError(detail: string, cause?: unknown): FluxError {
  return new FluxError(detail, { code: 'internal error', cause })
}

/** Text that is not Flux. Clients match on the first words. */
export class FluxSyntaxError extends FluxError {
  constructor(detail: string, span?: Span) {
    super(detail, { span })
    this.message = `compilation failed: ${this.message}`
  }
}
