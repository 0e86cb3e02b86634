import type { GivenToken } from '../../../catalog/tokens.js'
import type { UserRecord } from '../../../catalog/users.js'
import type { Finding } from '../../findings.js'

export interface SourceUser extends UserRecord {
  /** InfluxDB 1.x has none. */
  readonly id?: string
  /** Known only for the user that the command logs in as. */
  readonly password?: string
}

/** Its permissions still name the source's buckets. */
export interface SourceToken extends GivenToken {
  readonly id: string
  /** If the source reveals it. The hash is then empty. */
  readonly secret?: string
}

/** The users and tokens of the InfluxDB that is copied. */
export interface SourceLogins {
  readonly users: readonly SourceUser[]
  /** With 2.x's authorizations for 1.x clients, which have a name. */
  readonly tokens: readonly SourceToken[]
  /** The values of the organization's secrets by name, if its metadata could be read. */
  readonly secrets?: ReadonlyMap<string, string>
  /** What cannot come along. */
  readonly findings: readonly Finding[]
}
