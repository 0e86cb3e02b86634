import { Command, Option } from 'commander'
import { repeated } from '../flags.js'
import { addRangeFlags, type RangeFlags } from '../range-flags.js'
import { addStoreFlags, addTokenFlag, type GatewayFlags } from '../store-flags.js'

export interface ExportFlags extends GatewayFlags, RangeFlags {
  readonly bucket: string
  readonly measurement?: readonly string[]
  readonly format?: 'lp' | 'csv'
  readonly output?: string
}

const EXAMPLES = `
Examples:
  iotdb-influx export --bucket ops --output ops.lp.gz
  iotdb-influx export --bucket ops --measurement cpu --start 2024-03-15 --format csv`

export function exportCommand(): Command {
  const command = new Command('export')
    .description('save a bucket as line protocol or annotated CSV, which "write" reads back identically')
    .requiredOption('--bucket <name>', 'the bucket to save')
    .option('--measurement <name>', 'only this one; repeatable', repeated)
  addRangeFlags(command)
    .addOption(
      new Option('--format <format>', 'default: csv for a name with .csv, else lp').choices(['lp', 'csv']),
    )
    .option('--output <file>', 'gzipped if its name ends in .gz (default: standard output)')
  return addTokenFlag(addStoreFlags(command))
    .addHelpText('after', EXAMPLES)
    .action(async (flags: ExportFlags) => (await import('../files/export.js')).exportBucket(flags))
}
