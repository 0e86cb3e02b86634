// A store that is a server has users, rules and settings of its own, which can undo what we promise. This is what such a
// store tells the commands that check it. Reads and writes need none of it, so a driver loads it only when asked.
import type { Path } from './store.js'

/** A privilege on one series, or on everything below a path if the last node is `**`. */
export interface Grant {
  readonly privilege: string
  readonly scope: Path
}

export interface TtlRule {
  /** As the server shows it. */
  readonly scope: string
  readonly nodes: Path
  /** The rule is for everything below its nodes, and not for one device. */
  readonly isSubtree: boolean
  readonly milliseconds: number
}

/** What the server does about a new series when it is left to itself. */
export interface SeriesDefaults {
  readonly isCreatedByInsert: boolean
  readonly roundsFloats: boolean
}

export interface Inspection {
  /** Those of the user who is logged in. */
  grants(): Promise<Grant[]>
  mayEndQueries(): Promise<boolean>

  /** Undefined if the user may not know. */
  keepsDataWithRaft(): Promise<boolean | undefined>

  ttlRules(): Promise<TtlRule[]>
  /** Why `setTtl` would refuse the path, if it would. */
  ttlRefusal(path: Path): Promise<string | undefined>

  /** Whether the path lies in a database that exists, as far as the user may know. */
  isInDatabase(path: Path): Promise<boolean>
  createDatabase(path: Path): Promise<void>

  /** Finds them out by making series on the device, with a point at that time. The caller removes those. */
  trySeriesDefaults(device: Path, time: bigint): Promise<SeriesDefaults>
}
