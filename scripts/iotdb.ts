import { Command, Option } from 'commander'
import { messageOf } from '../src/model/errors.js'
import { addProperty, wholeNumberUpTo } from './iotdb/flags.js'
import { IOTDB_ARTIFACT, type IotdbOptions, startIotdb } from './iotdb/launcher.js'

const THRIFT_PORT = 6667
const REST_PORT = 18080

const flags = new Command('npm run iotdb --')
  .description(
    `Runs Apache IoTDB ${IOTDB_ARTIFACT.version} until Ctrl-C. Needs Java 17, and Maven the first time.`,
  )
  .option(
    '--port <port>',
    `Thrift's port, the first of ten for each node (default: ${THRIFT_PORT})`,
    wholeNumberUpTo(65_000),
  )
  .option('--folder <path>', 'keep the data here (default: a temporary folder, removed at the end)')
  .addOption(new Option('--precision <unit>', 'of timestamps').choices(['ms', 'us', 'ns']).default('ns'))
  .option(
    '--rest [port]',
    `switch REST on (default port: ${REST_PORT}, or the one after --port)`,
    wholeNumberUpTo(65_000),
  )
  .addOption(
    new Option('--wal-mode <mode>', "use IoTDB's default protocol with this log mode, and not Raft").choices([
      'ASYNC',
      'SYNC',
      'DISABLE',
    ]),
  )
  .option('--tls', 'serve with a self-signed certificate')
  .option('--nodes <count>', 'DataNodes; 3 makes a replicated cluster', wholeNumberUpTo(9))
  .option('--light', 'start sooner and take less memory, but run slower')
  .option('--set <key=value>', 'add to iotdb-system.properties (repeatable)', addProperty)
  .parse()
  .opts<IotdbOptions & { set?: Record<string, string> }>()

try {
  console.error(`Starting IoTDB ${IOTDB_ARTIFACT.version} (launcher's process id: ${process.pid})`)
  const server = await startIotdb({
    ...flags,
    port: flags.port ?? THRIFT_PORT,
    rest: flags.rest === true && flags.port === undefined ? REST_PORT : flags.rest,
    properties: flags.set,
  })
  console.log([server.url, server.restUrl].filter(Boolean).join('\n'))
  if (server.caFile !== undefined) console.error(`Certificate to trust: ${server.caFile}`)
  if (server.hasRaft && flags.walMode !== undefined) {
    console.error('--wal-mode has no effect: a cluster, or a folder that began with Raft, runs with Raft.')
  } else if (!server.hasRaft && flags.walMode === undefined) {
    console.error('This folder began without Raft, which cannot change, so it runs with wal_mode=SYNC.')
  }
  console.error(`Data and logs: ${server.folder}`)
  console.error(
    'Warning: this IoTDB listens on every network interface, with the password "root". Ctrl-C stops it.',
  )

  const interrupted = new Promise<boolean>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve(true))
  })
  const wasAsked = await Promise.race([interrupted, server.exited.then(() => false)])
  if (!wasAsked) throw new Error(`IoTDB has ended by itself: see the logs in ${server.folder}`)
  await server.stop()
} catch (error) {
  console.error(messageOf(error))
  process.exit(1)
}
