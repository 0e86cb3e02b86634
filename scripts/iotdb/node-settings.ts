// The settings and the Java command line of each node that the launcher starts. Unless an option says otherwise,
// they are those that the docs recommend, so that tests and benchmarks run on what users run.
import { existsSync } from 'node:fs'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Certificate } from './certificate.js'

export interface IotdbOptions {
  /** The first of ten ports for each DataNode: Thrift, REST, then internal ones. By default, free ones. */
  readonly port?: number
  /** Kept afterwards, and reused. By default, a temporary folder that is removed. */
  readonly folder?: string
  /** Fixed at a folder's first start. `ns` by default. */
  readonly precision?: 'ms' | 'us' | 'ns'
  /** Switches the REST service on; a number is the first DataNode's port for it. */
  readonly rest?: boolean | number
  /**
   * Gives a single node IoTDB's default consensus protocol with this log mode, in place of Raft.
   * A cluster always has Raft, and a folder keeps the protocol of its first start.
   */
  readonly walMode?: 'ASYNC' | 'SYNC' | 'DISABLE'
  /** With a self-signed certificate, for Thrift and REST alike. */
  readonly tls?: boolean
  /** DataNodes. Each region is replicated on up to three. */
  readonly nodes?: number
  /** Starts sooner and takes less memory, but runs slower: for tests, never for benchmarks. */
  readonly light?: boolean
  /** Added to `iotdb-system.properties`, over our own. */
  readonly properties?: Properties
}

export type Properties = Readonly<Record<string, string | number | boolean>>
export type Role = 'ConfigNode' | 'DataNode'

export const HOST = '127.0.0.1'
export const PORTS_A_NODE = 10
const MIB = 1024 * 1024

export const RAFT = 'org.apache.iotdb.consensus.ratis.RatisConsensus'
const DEFAULT_PROTOCOL = 'org.apache.iotdb.consensus.iot.IoTConsensus'

const MAIN_CLASSES: Record<Role, string> = {
  ConfigNode: 'org.apache.iotdb.confignode.service.ConfigNode',
  DataNode: 'org.apache.iotdb.db.service.DataNode',
}

const OPENED_PACKAGES = ['lang', 'util', 'util.concurrent', 'nio', 'io', 'net']

const LOG_SETTINGS = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%d %-5level %logger{0}: %msg%n</pattern></encoder>
  </appender>
  <logger name="${MAIN_CLASSES.ConfigNode}" level="info"/>
  <logger name="${MAIN_CLASSES.DataNode}" level="info"/>
  <root level="warn"><appender-ref ref="out"/></root>
</configuration>
`

export function portsOf(first: number, node: number, { rest }: IotdbOptions) {
  const own = first + node * PORTS_A_NODE
  return {
    dn_rpc_port: own,
    rest_service_port: typeof rest === 'number' ? rest + node : own + 1,
    dn_internal_port: own + 2,
    dn_mpp_data_exchange_port: own + 3,
    dn_schema_region_consensus_port: own + 4,
    dn_data_region_consensus_port: own + 5,
    cn_internal_port: first + 6,
    cn_consensus_port: first + 7,
  } satisfies Properties
}

/** The consensus protocol for data regions. IoTDB fixes it at the first start, so the ConfigNode's own record wins. */
export async function protocolOf(configNodeFolder: string, options: IotdbOptions): Promise<string> {
  const record = join(configNodeFolder, 'data', 'confignode', 'system', 'confignode-system.properties')
  const text = existsSync(record) ? await readFile(record, 'utf8') : ''
  const recorded = /^data_region_consensus_protocol_class=(\S+)/m.exec(text)?.[1]
  // In a cluster the default protocol acknowledges a write that only one replica has, and lets the others answer reads.
  const isCluster = (options.nodes ?? 1) > 1
  return recorded ?? (options.walMode === undefined || isCluster ? RAFT : DEFAULT_PROTOCOL)
}

export function propertiesOf(
  first: number,
  node: number,
  options: IotdbOptions,
  protocol: string,
  tls?: Certificate,
): Properties {
  const ports = portsOf(first, node, options)
  const seed = `${HOST}:${ports.cn_internal_port}`
  const replicas = Math.min(options.nodes ?? 1, 3)
  return {
    ...ports,
    cn_seed_config_node: seed,
    dn_seed_config_node: seed,
    cn_internal_address: HOST,
    dn_internal_address: HOST,
    dn_rpc_address: HOST,
    timestamp_precision: options.precision ?? 'ns',
    enable_rest_service: Boolean(options.rest),
    data_region_consensus_protocol_class: protocol,
    // Raft has a log of its own, which it always syncs, and ignores this.
    wal_mode: options.walMode ?? 'SYNC',
    schema_replication_factor: replicas,
    data_replication_factor: replicas,
    // After a failover it may answer with an older point.
    ...(replicas > 1 && { enable_last_cache: false }),
    // Each region reserves one of these buffers in direct memory. That of a Raft data region stays at its
    // default of 16 MiB, because it is also the largest insert that the region takes.
    wal_buffer_size_in_byte: (options.light ? 2 : 8) * MIB,
    schema_region_ratis_log_appender_buffer_size_max: 4 * MIB,
    // A restart replays each region's log from its last snapshot, which by default is taken once a day. The limit on the
    // log's size would not do, since this version measures only the log's newest file.
    data_region_ratis_periodic_snapshot_interval: 300,
    disk_space_warning_threshold: 0.005,
    dn_join_cluster_retry_interval_ms: 1000,
    // No reporter is set, so nobody could read them.
    cn_metric_level: 'OFF',
    dn_metric_level: 'OFF',
    ...(tls && {
      enable_thrift_ssl: true,
      enable_https: true,
      key_store_path: tls.keyStore,
      key_store_pwd: tls.password,
    }),
    ...options.properties,
  }
}

export async function writeSettings(folder: string, properties: Properties): Promise<void> {
  const lines = Object.entries(properties).map(
    ([key, value]) => `${key}=${String(value).replaceAll('\\', '\\\\')}\n`,
  )
  await mkdir(join(folder, 'conf'), { recursive: true })
  await writeFile(join(folder, 'conf', 'iotdb-system.properties'), lines.join(''))
  await writeFile(join(folder, 'conf', 'logback.xml'), LOG_SETTINGS)
}

export function javaArgumentsOf(role: Role, folder: string, classPath: string, light = false): string[] {
  const isLight = light || role === 'ConfigNode'
  return [
    role === 'ConfigNode' ? '-Xmx512m' : isLight ? '-Xmx1536m' : '-Xmx3g',
    '-XX:MaxDirectMemorySize=4g',
    '-XX:+ExitOnOutOfMemoryError',
    '-XX:-UsePerfData',
    // A DELETE holds its region's lock while it waits for this pool, in which a DELETE TIMESERIES waits for that
    // lock. With the default of one thread fewer than there are cores, the two can stop the region for good.
    '-Djava.util.concurrent.ForkJoinPool.common.parallelism=32',
    ...(isLight
      ? ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xms128m']
      : ['-XX:+UseParallelGC', '-Xms2g']),
    ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
    ...['CONFIGNODE', 'IOTDB', 'TSFILE'].flatMap((name) => [
      `-D${name}_HOME=${folder}`,
      `-D${name}_CONF=${join(folder, 'conf')}`,
    ]),
    `-Dlogback.configurationFile=${join(folder, 'conf', 'logback.xml')}`,
    // Native libraries are unpacked there, and a killed node leaves them behind.
    `-Djava.io.tmpdir=${folder}`,
    '-Dfile.encoding=UTF-8',
    '-Dsun.jnu.encoding=UTF-8',
    ...['-cp', classPath, MAIN_CLASSES[role], '-s'],
  ]
}
