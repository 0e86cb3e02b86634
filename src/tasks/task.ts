// What the catalog keeps about each task. Continuous queries, checks and notification rules are tasks too. These records
// are stored as JSON, so their property names are part of the storage format. Times and durations are in ms.

/** The times for which a task runs. */
export type Timing =
  /** `phase + n * every`, on the clock of the zone, or else in UTC. */
  | { readonly kind: 'grid'; readonly every: number; readonly phase: number; readonly zone?: string }
  | { readonly kind: 'months'; readonly months: number }
  | { readonly kind: 'cron'; readonly pattern: string }

/** A script, and what was read from it. */
export interface Script {
  readonly text: string
  readonly name: string
  /** The database of a continuous query. Any other script is in Flux. */
  readonly database?: string
  readonly timing: Timing
  /** How long after its scheduled time a run starts. */
  readonly delay: number
  /** How many runs may be under way at once, apart from those of a backfill. */
  readonly concurrency: number
  /** For how long an interval is computed again when points arrive late for it. */
  readonly lateData?: number
  /** The schedule in the user's words. */
  readonly every?: string
  readonly cron?: string
}

/** Runs a task for each of its times after `start`, through `stop`. */
export interface Backfill {
  readonly id: string
  readonly start: number
  readonly stop: number
  readonly parallel: number
}

/** The resource that a task was generated from, which is stored with it so that both change in one step. */
export interface Manager {
  readonly type: 'checks' | 'notificationRules'
  readonly id: string
  readonly definition: unknown
}

export interface TaskSettings {
  readonly script: Script
  readonly description?: string
  readonly isActive: boolean
  readonly managedBy?: Manager
  /** The latest one, finished or not. */
  readonly backfill?: Backfill
}

/** How far a task had come in the InfluxDB that it was migrated from. */
export interface Handover {
  /** It is inactive only until the switch. */
  readonly isWaiting: boolean
  /** Its times through this one have had their runs there, and what those wrote has been copied. */
  readonly through: number
  /** It was seen inactive there, so no later time has had a run. */
  readonly isStopped: boolean
}

export interface Task extends TaskSettings {
  readonly id: string
  /** The id of the caller who last gave the script, and with whose rights it runs. Absent for the operator. */
  readonly owner?: string
  /** The user behind that caller, unless it is the operator. */
  readonly userId?: string
  /** The schedule counts from here: the task's creation, or when it was last made active. */
  readonly since: number
  readonly handover?: Handover
  readonly createdAt: number
  readonly updatedAt: number
}
