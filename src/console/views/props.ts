import type { Answer, TimeRange } from '../queries/query.js'

/** A cell's view properties. Templates leave out much of what InfluxDB's types require. */
export type Given<Properties extends { type: string }> = Properties extends unknown
  ? Partial<Properties> & Pick<Properties, 'type'>
  : never

/** What every kind of view is drawn from. */
export interface Drawn<Properties extends { type: string }> {
  readonly properties: Given<Properties>
  readonly answer: Answer
  /** An IANA name. */
  readonly zone: string
  /** The time range in ms that a graph covers. By default it covers its points. */
  readonly span?: readonly [start: number, stop: number]
  /** Gets the range that the user has zoomed a graph to. Without it, the graph zooms into the points that it has. */
  onZoom?(range: TimeRange): void
}
