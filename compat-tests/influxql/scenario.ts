// What one of InfluxDB's tests does to a new server, in order. Buckets go by their names.

export interface Check {
  readonly kind: 'check'
  readonly name: string
  /** Of `/query`, with the query in `q`. */
  readonly parameters: Readonly<Record<string, string>>
  readonly accept: 'application/json' | 'application/csv'
  readonly expected: string
}

export interface Mapping {
  readonly kind: 'mapping'
  readonly bucket: string
  readonly database: string
  readonly policy: string
  readonly isDefault: boolean
}

export type Action =
  | { readonly kind: 'bucket'; readonly bucket: string }
  | { readonly kind: 'write'; readonly bucket: string; readonly lines: string }
  | Mapping
  | Check

export interface Scenario {
  readonly title: string
  readonly actions: Action[]
  /** Why it cannot be played without InfluxDB's own code. */
  obstacle?: string
}

/** The bucket that a test's server starts with. */
export const FIRST_BUCKET = 'db/rp'

export function newScenario(title: string): Scenario {
  return { title, actions: [{ kind: 'bucket', bucket: FIRST_BUCKET }] }
}
