import { Command } from 'commander'
import { repeated } from '../flags.js'
import { addStoreFlags, type StoreFlags } from '../store-flags.js'

export interface BackupFlags extends StoreFlags {
  readonly bucket?: readonly string[]
  readonly restart?: boolean
}

const EXAMPLES = `
Examples:
  iotdb-influx backup --store iotdb://root:root@localhost:6667 all.backup
  iotdb-influx backup --bucket ops --bucket plant two.backup`

export function backupCommand(): Command {
  const command = new Command('backup')
    .description('save a whole store or some buckets in one file, while writes go on')
    .argument('<archive>', 'the file to write')
    .option(
      '--bucket <name>',
      'only this one, with its mappings, tokens, labels and pipes; repeatable',
      repeated,
    )
    .option('--restart', 'discard an interrupted backup instead of resuming it')
  return addStoreFlags(command)
    .addHelpText('after', EXAMPLES)
    .action(async (archive: string, flags: BackupFlags) =>
      (await import('../backup/backup.js')).backup(archive, flags),
    )
}
