import type { LIMIT_NAMES } from './limit-names.js'

const MIB = 1024 * 1024

/** Every limit on what a request may bring or cost. Each is also a URL option and a flag of the gateway. */
export const DEFAULT_LIMITS = {
  /** A request's body as sent. */
  maxBodyBytes: 64 * MIB,
  /** A request's body after gzip. */
  maxInflatedBytes: 128 * MIB,
  /** A body that holds no points, such as a query with its parameters. It is parsed in one go. */
  maxDocumentBytes: 8 * MIB,
  /** One line of line protocol. */
  maxLineBytes: 4 * MIB,
  /** A measurement with its tags and one field key. */
  maxKeyBytes: 65_535,
  maxTagsPerPoint: 256,
  /** Of one measurement, ever: each is a level of its paths. */
  maxTagKeys: 512,
  maxFieldsPerPoint: 10_000,
  /** Of one write of line protocol: the times and fields of each different set of fields. */
  maxColumnsPerWrite: 500_000,
  /** Of one write in another vendor's dialect. */
  maxDialectRows: 1_000_000,
  maxJsonDepth: 64,
  /** The text of a query. */
  maxQueryBytes: 4 * MIB,
  /** The script of a task, or the text of a continuous query. */
  maxTaskBytes: 128 * 1024,
  /** Nested expressions, calls and subqueries. */
  maxQueryDepth: 200,
  maxRegexLength: 100_000,
  /** Windows of one series or group. */
  maxWindows: 2_000_000,
  /** Rows that all queries together hold in memory. Rows that stream through do not count. */
  maxRowsInMemory: 10_000_000,
  /** Series in the indexes of one process. A measurement that does not fit is read without an index. */
  maxIndexedSeries: 200_000,
  /** A string or an array that a Flux program builds. */
  maxValueLength: 16 * MIB,
  /** Function calls in one Flux statement or for one row, during which other requests wait. */
  maxEvaluationSteps: 10_000_000,
  maxQuerySeconds: 600,
  /** The answers of all live queries of one process together. */
  maxLiveBytes: 32 * MIB,
  /** The reply to a request that Flux sends, after gzip. */
  maxReplyBytes: 16 * MIB,
  /** Such a request, from the lookup of its host to the end of the reply, with all redirects. */
  maxReplySeconds: 30,
  /** All stored secrets together, with their names. */
  maxSecretBytes: MIB,
  /** The view of a dashboard's cell, a variable, or a dashboard without its views. */
  maxViewBytes: 128 * 1024,
  maxDashboardCells: 500,
  /** All views together, and likewise all dashboards and all variables. */
  maxDashboardBytes: 16 * MIB,
  maxWebSocketFrameBytes: 16 * MIB,
  maxTelnetLineBytes: 65_536,
  maxConnections: 4096,
  maxWritesInFlight: 64,
  maxQueriesInFlight: 64,
  /** All large bodies together as sent, and likewise after gzip. */
  maxBytesInFlight: 256 * MIB,
  /** Writes, and likewise queries, queued behind those in flight. */
  maxRequestsWaiting: 1024,
  /** In that queue. */
  maxWaitSeconds: 10,
} satisfies Record<(typeof LIMIT_NAMES)[number], number>

export type Limits = Readonly<typeof DEFAULT_LIMITS>

/** Words a refusal so that it names the setting to raise. */
export function overLimit(what: string, limits: Limits, name: keyof Limits): string {
  return `${what} exceeds the limit of ${limits[name]} (${name})`
}
