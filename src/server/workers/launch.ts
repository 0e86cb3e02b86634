// How a worker's process is started. It runs the same command as the primary, but with none of its flags or their
// variables: the settings hold passwords and tokens, and come over the channel.
import type { ClusterSettings } from 'node:cluster'

/** Marks our workers. A process manager may run a whole gateway as a worker of its own cluster. */
export const WORKER_VARIABLE = 'IOTDB_INFLUX_IS_WORKER'

/** The descriptor of a worker's line to the tallies: the last of `stdio` below. */
export const TALLY_LINE = 4

export const LAUNCH: ClusterSettings = {
  args: ['serve'],
  serialization: 'advanced',
  stdio: ['ignore', 'inherit', 'inherit', 'ipc', 'pipe'],
}

/** The changes to the primary's environment. */
export function workerEnvironment(): Record<string, string | undefined> {
  const ours = Object.keys(process.env).filter((name) => name.startsWith('IOTDB_INFLUX_'))
  return { ...Object.fromEntries(ours.map((name) => [name, undefined])), [WORKER_VARIABLE]: '1' }
}
