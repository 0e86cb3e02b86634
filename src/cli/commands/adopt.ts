import { Command, Option } from 'commander'
import { commaList } from '../flags.js'
import { addStoreFlags, type StoreFlags } from '../store-flags.js'

export interface AdoptFlags extends StoreFlags {
  readonly tags?: readonly string[]
  readonly bucket?: string
  readonly measurement?: string
  readonly javaAdapter?: boolean
  readonly writable?: boolean
}

const EXAMPLES = `
Examples:
  iotdb-influx adopt root.plant.pump --tags site,line --store iotdb://localhost
  iotdb-influx adopt root.monitor --java-adapter --store iotdb://localhost

No data moves. Dropping the bucket leaves the tree alone.`

export function adoptCommand(): Command {
  const command = new Command('adopt')
    .description('read a tree that IoTDB already holds as a measurement')
    .argument('<path>', 'such as root.plant.pump; a node with other characters goes in backquotes')
    .option('--tags <keys>', 'names for the levels below the path, in order, with commas', commaList)
    .option('--bucket <name>', "default: the path's first node")
    .option('--measurement <name>', "default: the path's last node")
    .addOption(
      new Option('--java-adapter', "the path is a database that IoTDB's removed InfluxDB adapter wrote"),
    )
    .option('--writable', 'allow writes, deletes and a retention in the whole bucket')
    .option('--no-writable', 'refuse them again')
  return addStoreFlags(command)
    .addHelpText('after', EXAMPLES)
    .action(async (path: string, flags: AdoptFlags) => (await import('../adopt.js')).adoptTree(path, flags))
}
