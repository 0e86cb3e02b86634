export const GATEWAY_DEFAULTS = {
  host: '127.0.0.1',
  port: 8086,
  /** Whether `/` serves the console. */
  console: true,
  /** For the dialects that name no database. */
  defaultBucket: 'opentsdb',
  /** For a request's headers. */
  headerSeconds: 30,
  /** For a whole request to arrive, and for a reader to take more of an answer. */
  bodySeconds: 300,
  /** For requests in flight, after which they are cut. */
  shutdownSeconds: 30,
  /** Between rounds of reclaiming series and compacting the catalog. 0 leaves that to others. */
  reclaimSeconds: 600,
}
