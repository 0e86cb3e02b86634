import { Command, Option } from 'commander'
import { CHOICES, type FileOptions } from '../../files/options.js'
import { commaList } from '../flags.js'
import { addStoreFlags, addTokenFlag, type GatewayFlags } from '../store-flags.js'

export interface WriteFlags extends GatewayFlags, FileOptions {
  readonly bucket?: string
}

const EXAMPLES = `
Examples:
  iotdb-influx write --bucket ops points.lp.gz
  influx_inspect export -datadir data -waldir wal -compress -out all.gz && iotdb-influx write all.gz
  iotdb-influx write --bucket plant --measurement pump --tags site,line --time Date --timezone Europe/Oslo pumps.csv`

export function writeCommand(): Command {
  const command = new Command('write')
    .description('load line protocol, annotated CSV or plain CSV, gzipped or not')
    .argument('[files...]', 'without any, or for -, standard input')
    .option('--bucket <name>', 'created if missing; an influx_inspect export names its own')
    .addOption(
      new Option('--format <format>', 'default: by the name and the content').choices(CHOICES.format),
    )
    .addOption(new Option('--precision <unit>', 'of times that are numbers').choices(CHOICES.precision))
    .option('--encoding <name>', 'such as windows-1252 or gbk (default: UTF-8 or UTF-16)')
    .optionsGroup('CSV:')
    .option('--measurement <name>', 'the measurement of every row')
    .option('--measurement-column <column>', 'the column that names it instead')
    .option('--tags <columns>', 'with commas; the other columns are fields', commaList)
    .option('--time <column>', 'or two, as in Day,Hour (default: by the names and the first rows)')
    .option('--ignore <columns>', 'columns to leave out, with commas', commaList)
    .option('--types <list>', 'such as count=integer,code=string (default: by the first rows)', commaList)
    .option('--delimiter <character>', 'default: the comma, semicolon, tab or | of the header')
    .addOption(new Option('--decimal <mark>', 'default: by the first rows').choices(CHOICES.decimal))
    .addOption(new Option('--date-order <order>', 'of dates such as 01/02/2024').choices(CHOICES.dateOrder))
    .option('--timezone <zone>', 'of times without an offset, such as Europe/Oslo or +01:00 (default: UTC)')
    .option('--result <name>', "the one to load, of a Flux query's several results")
    .optionsGroup('Options:')
  return addTokenFlag(addStoreFlags(command, 'mergeTimes'))
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[], flags: WriteFlags) =>
      (await import('../files/write.js')).write(files, flags),
    )
}
