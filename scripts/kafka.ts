import { once } from 'node:events'
import { Command } from 'commander'
import { wholeNumber } from '../src/cli/flags.js'
import { messageOf } from '../src/model/errors.js'
import { KAFKA_ARTIFACT, type KafkaOptions, startKafkaCluster } from './kafka/launcher.js'
import { HOST, LOGIN } from './kafka/settings.js'

const flags = new Command('npm run kafka --')
  .description(
    `Runs Apache Kafka ${KAFKA_ARTIFACT.version} until Ctrl-C. Needs Java 17, and Maven the first time.`,
  )
  .option('--brokers <count>', 'the size of the cluster; the first is its controller', wholeNumber(1, 9), 1)
  .option('--port <port>', 'the first of four for each broker', wholeNumber(1, 65_000), 9092)
  .option('--folder <path>', 'keep the data here (default: a temporary folder, removed at the end)')
  .option('--secure', 'also listen with TLS and SASL, and with TLS and client certificates')
  .parse()
  .opts<KafkaOptions & { brokers: number }>()

try {
  console.error(`Starting Kafka ${KAFKA_ARTIFACT.version} (launcher's process id: ${process.pid})`)
  const { brokers, caFile, folder, stop } = await startKafkaCluster(flags.brokers, flags)
  const [{ ports, exited }] = brokers
  console.log(`kafka://${brokers.map((broker) => `${HOST}:${broker.ports.plain}`).join(',')}`)
  if (caFile !== undefined) {
    console.error(`TLS with SASL: port ${ports.sasl}, user ${LOGIN.user}, password ${LOGIN.password}`)
    console.error(`TLS with client certificates: port ${ports.mutualTls}. Certificate to trust: ${caFile}`)
  }
  console.error(`Data: ${folder}. Ctrl-C stops it.`)
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal))
  if (!(await Promise.race([...signals, exited]))) throw new Error(`Kafka has ended by itself: see ${folder}`)
  await stop()
} catch (error) {
  console.error(messageOf(error))
  process.exit(1)
}
