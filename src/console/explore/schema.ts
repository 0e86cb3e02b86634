// Lists what a bucket holds, for the builder and for completion. The lists cover all time, so that they do not depend
// on a range that the user has yet to get right.
import type { Query, Row } from '../queries/query.js'
import { runQuery } from '../queries/run.js'
import type { Session } from '../session.js'
import { fluxMember, inFlux } from './quoting.js'

/** Passes the series that have one of the values. The key is a tag's, `_measurement` or `_field`. */
export interface Filter {
  readonly key: string
  readonly values: readonly string[]
}

/** The series of a bucket that pass all filters. A filter without values passes every series. */
export interface Scope {
  readonly bucket: string
  readonly filters: readonly Filter[]
}

/** A name by which InfluxQL knows a bucket. */
export interface Policy {
  readonly database: string
  readonly retentionPolicy: string
  readonly isDefault: boolean
  readonly bucketId: string
}

const ALL_TIME = 'start: time(v: -9223372036854775806), stop: time(v: 9223372036854775807)'
const SCHEMA = 'import "influxdata/influxdb/schema"\nschema'
const NOT_TAGS = ['_start', '_stop', '_measurement', '_field']

export function conditionOf({ key, values }: Filter): string {
  return values.map((value) => `r${fluxMember(key)} == ${inFlux(value)}`).join(' or ')
}

export function listValues(
  session: Session,
  scope: Scope,
  key: string,
  signal?: AbortSignal,
): Promise<string[]> {
  return namesIn(session, `${SCHEMA}.tagValues(tag: ${inFlux(key)}, ${argumentsOf(scope)})`, signal)
}

export async function listTagKeys(session: Session, scope: Scope, signal?: AbortSignal): Promise<string[]> {
  const keys = await namesIn(session, `${SCHEMA}.tagKeys(${argumentsOf(scope)})`, signal)
  return keys.filter((key) => !NOT_TAGS.includes(key))
}

export async function countSeries(session: Session, scope: Scope, signal?: AbortSignal): Promise<number> {
  const [row] = await rowsOf(session, flux(`cardinality(${argumentsOf(scope)})`), signal)
  return Number(row?._value ?? 0)
}

/** In ms since 1970, or undefined if the series hold no point. */
export async function findLatestTime(session: Session, scope: Scope): Promise<number | undefined> {
  const text = `from(bucket: ${inFlux(scope.bucket)}) |> range(${ALL_TIME}) |> filter(fn: ${predicateOf(scope)})
    |> last() |> keep(columns: ["_time"]) |> max(column: "_time")`
  const [row] = await rowsOf(session, flux(text))
  return row && Date.parse(String(row._time))
}

export async function listPolicies(session: Session, signal?: AbortSignal): Promise<Policy[]> {
  const rows = await rowsOf(session, flux('import "influxdata/influxdb/v1"\nv1.databases()'), signal)
  return rows.map((row) => ({
    database: String(row.databaseName),
    retentionPolicy: String(row.retentionPolicy),
    isDefault: row.default === true,
    bucketId: String(row.bucketId),
  }))
}

export async function rowsOf(session: Session, query: Query, signal?: AbortSignal): Promise<Row[]> {
  return (await runQuery(session, query, { signal })).tables.flatMap(({ rows }) => rows)
}

const flux = (text: string): Query => ({ language: 'flux', text })

/** A series without the tag gives a null. */
async function namesIn(session: Session, text: string, signal?: AbortSignal): Promise<string[]> {
  const rows = await rowsOf(session, flux(text), signal)
  return rows.flatMap(({ _value: name }) => (name ? String(name) : []))
}

function predicateOf({ filters }: Scope): string {
  const conditions = filters.map(conditionOf).filter(Boolean)
  return `(r) => ${conditions.map((condition) => `(${condition})`).join(' and ') || 'true'}`
}

function argumentsOf(scope: Scope): string {
  return `bucket: ${inFlux(scope.bucket)}, predicate: ${predicateOf(scope)}, ${ALL_TIME}`
}
