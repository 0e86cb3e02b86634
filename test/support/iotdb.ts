import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { afterAll, beforeAll, inject } from 'vitest'
import {
  IOTDB_ARTIFACT,
  type IotdbOptions,
  type IotdbServer,
  startIotdb,
} from '../../scripts/iotdb/launcher.js'
import { jarFolderOf } from '../../scripts/iotdb/maven.js'
import { JAVA, MAVEN, type Requirement } from './requirements.js'

const { IOTDB_URL, IOTDB_REST_URL } = process.env

/** For `useOwnIotdb`. */
export const OWN_IOTDB: Requirement = {
  name: 'Java and Maven, to run IoTDB',
  isMet: JAVA.isMet && (MAVEN.isMet || existsSync(jarFolderOf(IOTDB_ARTIFACT))),
}

/** For `sharedIotdb`. */
export const IOTDB: Requirement = IOTDB_URL ? { name: 'IoTDB', isMet: true } : OWN_IOTDB

/** For the `restUrl` of `sharedIotdb`. */
export const IOTDB_REST: Requirement = IOTDB_URL
  ? { name: 'IOTDB_REST_URL beside IOTDB_URL', isMet: Boolean(IOTDB_REST_URL) }
  : OWN_IOTDB

/** URLs with credentials and without a path, such as `iotdb://root:root@127.0.0.1:6667`. */
export interface SharedIotdb {
  readonly url: string
  readonly restUrl: string
}

/** The run's one server, in ns and with REST: the one in `IOTDB_URL`, or one that the first call starts. */
export async function sharedIotdb(): Promise<SharedIotdb> {
  if (IOTDB_URL) return { url: IOTDB_URL, restUrl: IOTDB_REST_URL ?? '' }
  const response = await fetch(inject('iotdbBrokerUrl'))
  if (!response.ok) throw new Error(await response.text())
  return response.json()
}

/** Nodes that no other test uses, below one shared database, since each database costs the server memory. */
export function uniquePrefix(): string[] {
  return ['influx_tests', `t${randomBytes(6).toString('hex')}`]
}

/** The URL of an empty store on that server. */
export function withUniquePrefix(url: string): string {
  return `${url}/root.${uniquePrefix().join('.')}`
}

/** A server for the enclosing suite alone, which may kill it. Call the result from within a test or a hook. */
export function useOwnIotdb(options: IotdbOptions = {}): () => IotdbServer {
  let server: IotdbServer
  beforeAll(async () => {
    server = await startIotdb({ light: true, ...options })
  })
  afterAll(() => server?.stop())
  return () => server
}
