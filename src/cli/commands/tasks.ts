import { Command, Option } from 'commander'
import { repeated, wholeNumber } from '../flags.js'
import { instant, type RangeFlags } from '../range-flags.js'
import { addFluxFlags, addStoreFlags, addTokenFlag, type GatewayFlags } from '../store-flags.js'

export interface TaskListFlags extends GatewayFlags {
  readonly format: 'table' | 'csv' | 'json'
}

export interface BackfillFlags extends GatewayFlags, RangeFlags {
  readonly parallel?: number
  readonly cancel?: boolean
}

export interface ActivateFlags extends GatewayFlags {
  readonly stoppedAt?: bigint
  readonly except?: readonly string[]
  readonly dryRun?: boolean
}

const EXAMPLES = `
Examples:
  iotdb-influx tasks --store iotdb://root:root@localhost:6667
  iotdb-influx tasks backfill hourly --start 2024-01-01`

export function tasksCommand(): Command {
  const list = new Command('list')
    .description('show the lag, last error and next run of each (the default)')
    .addOption(
      new Option('--format <format>', 'of the output').choices(['table', 'csv', 'json']).default('table'),
    )
    .action(async (flags: TaskListFlags) => (await import('../tasks/list.js')).listTasks(flags))
  const backfill = new Command('backfill')
    .description('run one over past time; after a kill, the same command goes on where it was')
    .argument('<task>', 'its name or id')
    .option(
      '--start <time>',
      'run for the scheduled times after this one, such as 2024-03-15T08:00:00Z',
      instant,
    )
    .option('--stop <time>', 'up to and including this one (default: now)', instant)
    .option('--parallel <number>', 'runs at once (default: 4)', wholeNumber(1, 16))
    .addOption(
      new Option('--cancel', 'end the backfill that is under way').conflicts(['start', 'stop', 'parallel']),
    )
    .action(async (task: string, flags: BackfillFlags) =>
      (await import('../tasks/backfill.js')).backfill(task, flags),
    )
  const activate = new Command('activate')
    .description('start those that were active in InfluxDB before "migrate"; stop them there first')
    .option('--stopped-at <time>', 'when InfluxDB stopped running them (default: now)', instant)
    .option('--except <task>', 'leave this one waiting, by name or id; repeatable', repeated)
    .option('--dry-run', 'show where each would go on, and change nothing')
    .action(async (flags: ActivateFlags) => (await import('../tasks/switch.js')).activate(flags))
  const deactivate = new Command('deactivate')
    .description('stop all that came from InfluxDB, until the next "activate"')
    .action(async (flags: GatewayFlags) => (await import('../tasks/switch.js')).deactivate(flags))
  return new Command('tasks')
    .description('list tasks, continuous queries, checks and rules, backfill one, or start migrated ones')
    .addCommand(addTokenFlag(addStoreFlags(list)), { isDefault: true })
    .addCommand(addFluxFlags(addTokenFlag(addStoreFlags(backfill))))
    .addCommand(addTokenFlag(addStoreFlags(activate)))
    .addCommand(addTokenFlag(addStoreFlags(deactivate)))
    .addHelpText('after', EXAMPLES)
}
