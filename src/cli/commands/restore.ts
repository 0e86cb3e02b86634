import { Command, Option } from 'commander'
import { commaList, repeated } from '../flags.js'
import { addStoreFlags, type StoreFlags } from '../store-flags.js'

export interface RestoreFlags extends StoreFlags {
  readonly bucket?: readonly string[]
  readonly into?: string
  readonly add?: boolean
  readonly skip?: readonly string[]
  readonly retention: boolean
  readonly startJobs?: boolean
  readonly dryRun?: boolean
}

const EXAMPLES = `
Examples:
  iotdb-influx restore --store iotdb://root:root@localhost:6667 all.backup
  iotdb-influx restore --bucket ops --into ops-yesterday all.backup`

export function restoreCommand(): Command {
  const command = new Command('restore')
    .description('load an archive of "backup"; it replaces nothing that the store has')
    .argument('<archive>', 'the file to read')
    .option(
      '--bucket <name>',
      'only this one, with its mappings, tokens, labels and pipes; repeatable',
      repeated,
    )
    .addOption(
      new Option('--into <name>', "put a single bucket's points into a new one of this name").conflicts(
        'startJobs',
      ),
    )
    .option('--add', 'restore a whole store beside what this one holds')
    .option('--skip <kinds>', 'leave out these, with commas: tokens, tasks, pipes and so on', commaList)
    .option('--no-retention', 'keep points for ever, also those that have expired since the backup')
    .option('--start-jobs', 'start the tasks and pipes that were running; also after a finished restore')
    .option('--dry-run', 'only check the archive, and whether it fits the store')
  return addStoreFlags(command, 'mergeTimes')
    .addHelpText('after', EXAMPLES)
    .action(async (archive: string, flags: RestoreFlags) =>
      (await import('../backup/restore.js')).restore(archive, flags),
    )
}
