import { Command, Option } from 'commander'
import { addProperty } from '../../scripts/iotdb/flags.js'
import { runDownsamplingFaults } from './downsampling.js'
import { runFaults } from './harness.js'

const options = new Command('npm run faults --')
  .description(
    'Writes, deletes and reads through the SDK and gateways while faults strike, and checks every answer.',
  )
  .addOption(new Option('--store <kind>').choices(['iotdb', 'cluster', 'sqlite']).default('iotdb'))
  .option('--tasks', 'check instead that tasks leave no hole and miss no late point')
  .option('--rounds <number>', 'each has every kind of fault once', Number, 3)
  .option('--seed <number>', 'picks the order and the victims', Number, 1)
  .addOption(
    new Option('--wal-mode <mode>', "IoTDB's default protocol, and not Raft").choices(['SYNC', 'ASYNC']),
  )
  .option('--only <regex>', 'the faults whose names match', (text) => new RegExp(text))
  .option('--path <path>', "of IoTDB's URL, such as root.influx, so that all buckets share a database")
  .option('--set <key=value>', 'add to iotdb-system.properties (repeatable)', addProperty)
  .option('--checkout <folder>', 'test the code of another checkout, which has its node_modules')
  .option(
    '--small-disk <folder>',
    'for sqlite: a file system of at most 512 MiB, to put the store on and to fill',
  )
  .parse()
  .opts()

// Gateways are killed on exit, which a signal would skip.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))

const result = await (options.tasks ? runDownsamplingFaults : runFaults)({
  seed: options.seed,
  rounds: options.rounds,
  only: options.only,
  path: options.path,
  checkout: options.checkout,
  smallDisk: options.smallDisk,
  iotdb:
    options.store === 'sqlite'
      ? undefined
      : { walMode: options.walMode, nodes: options.store === 'cluster' ? 3 : 1, properties: options.set },
  log: console.error,
})
console.log(JSON.stringify(result, undefined, 2))
process.exit(result.violations.length > 0 ? 1 : 0)
