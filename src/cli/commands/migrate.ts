import { Command, Option } from 'commander'
import { flag, repeated, wholeNumber } from '../flags.js'
import { addRangeFlags, type RangeFlags } from '../range-flags.js'
import { addSecretsKeyFlags, addStoreFlags, type StoreFlags } from '../store-flags.js'

export interface MigrateFlags extends StoreFlags, RangeFlags {
  readonly from: string
  readonly fromToken?: string
  readonly fromMetadata?: string
  readonly logins?: boolean
  readonly tasks?: boolean
  readonly bucket?: readonly string[]
  readonly into?: string
  readonly skipMeasurement?: readonly string[]
  readonly retention: boolean
  readonly splitTypes?: boolean
  readonly replaceInvalidText?: boolean
  readonly dryRun?: boolean
  readonly verify?: boolean
  readonly verifyOnly?: boolean
  readonly back?: boolean
  readonly deletes?: boolean
  readonly overwrites?: boolean
  readonly repeated?: boolean
  readonly prefer?: 'influxdb' | 'iotdb'
  readonly state: string
  readonly restart?: boolean
  readonly sliceSize: number
}

const EXAMPLES = `
Examples:
  iotdb-influx migrate --from http://localhost:8086 --from-token $TOKEN --store iotdb://localhost --dry-run
  iotdb-influx migrate --from http://localhost:8086 --bucket telegraf --store iotdb://localhost --verify

Run the same command again to resume after a kill, or to catch up with what has arrived since.`

export function migrateCommand(): Command {
  const command = new Command('migrate')
    .description(
      'copy buckets or databases, users, tokens, tasks and alerts from a running InfluxDB 2.x or 1.x',
    )
    .addOption(flag('--from <url>', "InfluxDB's address").makeOptionMandatory())
    .addOption(flag('--from-token <token>', 'a token of 2.x, or user:password for 1.x'))
    .option(
      '--from-metadata <file>',
      "a copy of 1.x's meta.db or 2.x's influxd.bolt, for credentials and secrets",
    )
    .option('--logins', 'copy users and tokens even with --bucket')
    .option('--no-logins', 'copy no users and tokens')
    .option(
      '--tasks',
      'copy tasks, continuous queries, alerts, dashboards, labels and secrets even with --bucket',
    )
    .option('--no-tasks', 'copy none of those')
    .option('--bucket <name>', 'a bucket, database or database/policy; repeatable (default: all)', repeated)
    .option('--into <name>', 'another name for the one bucket that is copied')
    .option('--skip-measurement <name>', 'leave a measurement out; repeatable', repeated)
  addRangeFlags(command)
    .option('--no-retention', 'create buckets that keep their points for ever')
    .option('--split-types', 'copy a field that has several types as several fields')
    .option('--replace-invalid-text', 'copy bytes that are not UTF-8 as U+FFFD')
    .addOption(
      new Option('--dry-run', 'report what would not fit, and write nothing').conflicts([
        'verify',
        'verifyOnly',
      ]),
    )
    .option('--verify', 'after the copy, compare both sides, series by series')
    .option('--verify-only', 'compare both sides, and write nothing')
    .addOption(
      new Option('--back', 'send InfluxDB what was written to the store and has not reached it').conflicts([
        'dryRun',
        'restart',
        'into',
        'splitTypes',
      ]),
    )
    .addOption(
      new Option(
        '--prefer <side>',
        'whose value counts where both have one (default: the side that changed it)',
      ).choices(['influxdb', 'iotdb']),
    )
    .addOption(
      new Option(
        '--deletes',
        'remove what InfluxDB no longer has; with --back, remove there what was deleted here',
      ).conflicts('into'),
    )
    .option('--overwrites', "with --back, replace InfluxDB's values by those that were written here")
    .addOption(
      new Option(
        '--repeated',
        'you have dealt with the statements that a mirror has missed, such as GRANT',
      ).conflicts(['dryRun', 'verifyOnly']),
    )
    .option('--state <file>', 'where progress is kept', 'iotdb-influx-migrate.json')
    .option('--restart', 'copy everything again, apart from what was changed here')
    .option(
      '--slice-size <values>',
      'about how much is copied between two checkpoints',
      wholeNumber(1, 1e8),
      500_000,
    )
  return addSecretsKeyFlags(addStoreFlags(command, 'mergeTimes'))
    .addHelpText('after', EXAMPLES)
    .action(async (flags: MigrateFlags) => (await import('../migrate/migrate.js')).migrate(flags))
}
