import { Command, Option } from 'commander'
import { addFluxFlags, addStoreFlags, addTokenFlag, type GatewayFlags } from '../store-flags.js'

export interface QueryFlags extends GatewayFlags {
  readonly file?: string
  readonly language?: 'flux' | 'influxql'
  readonly database?: string
  readonly retentionPolicy?: string
  readonly format: 'table' | 'csv' | 'json'
  readonly explain?: boolean
}

const EXAMPLES = `
Examples:
  iotdb-influx query 'from(bucket: "ops") |> range(start: -1h) |> mean()'
  iotdb-influx query --database ops --format csv 'SELECT max(load) FROM cpu GROUP BY host'`

export function queryCommand(): Command {
  const command = new Command('query')
    .description('run Flux or InfluxQL')
    .argument('[query]', 'without it, --file or standard input')
    .option('--file <file>', 'read the query from there')
    .addOption(new Option('--language <name>', 'default: by the first word').choices(['flux', 'influxql']))
    .option('--database <name>', "InfluxQL's database, or a bucket")
    .option('--retention-policy <name>', "InfluxQL's retention policy")
    .addOption(
      new Option('--format <format>', 'of the output').choices(['table', 'csv', 'json']).default('table'),
    )
    .option('--explain', 'show what the store would be asked, instead of the answer')
  return addTokenFlag(addFluxFlags(addStoreFlags(command)))
    .addHelpText('after', EXAMPLES)
    .action(async (text: string | undefined, flags: QueryFlags) =>
      (await import('../query/query.js')).query(text, flags),
    )
}
