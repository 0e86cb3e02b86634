import { Command, Option } from 'commander'
import { runFaults } from './harness.js'

const options = new Command('npm run faults --')
  .description(
    'Writes and reads through SDK processes and gateways while faults strike, then checks every acknowledged point.',
  )
  .addOption(new Option('--store <kind>').choices(['iotdb', 'cluster', 'sqlite']).default('iotdb'))
  .option('--rounds <number>', 'each has every kind of fault once', Number, 3)
  .option('--seed <number>', 'picks the order and the victims', Number, 1)
  .addOption(
    new Option('--wal-mode <mode>', "IoTDB's default protocol, and not Raft").choices(['SYNC', 'ASYNC']),
  )
  .option(
    '--small-disk <folder>',
    'for sqlite: a file system of at most 512 MiB, to put the store on and to fill',
  )
  .parse()
  .opts()

const result = await runFaults({
  seed: options.seed,
  rounds: options.rounds,
  smallDisk: options.smallDisk,
  iotdb:
    options.store === 'sqlite'
      ? undefined
      : { walMode: options.walMode, nodes: options.store === 'cluster' ? 3 : 1 },
  log: console.error,
})
console.log(JSON.stringify(result, undefined, 2))
process.exit(result.violations.length > 0 ? 1 : 0)
