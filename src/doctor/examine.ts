import { counted } from '../compute/text/wording.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { hasCode, messageOf } from '../model/errors.js'
import { type Finding, fine, problem, problemUnless, remark } from '../model/findings.js'
import type { StoreFacts } from '../stores/store.js'
import { auditCatalog } from '../tree/audit.js'
import { checkDurability } from './durability.js'
import { checkPrivileges } from './privileges.js'
import { probe } from './probe.js'
import { checkRoom } from './room.js'
import { checkTtls } from './ttls.js'

/** How the store was reached. */
export interface Access {
  /** Its URL, without credentials. */
  readonly display: string
  /** Absent for a file. */
  readonly server?: {
    readonly driver: 'thrift' | 'rest'
    readonly secure: boolean
    readonly login: { readonly username: string; readonly password: string }
  }
}

/** Runs every check. Only the probe changes anything. */
export async function* examine(
  database: StoredDatabase,
  { display, server }: Access,
  withProbe: boolean,
): AsyncGenerator<Finding> {
  const { store } = database
  let facts: StoreFacts
  try {
    await database.ping()
    facts = await store.facts()
  } catch (error) {
    return yield problem(messageOf(error), adviceOnConnecting(server, error))
  }
  yield fine(`${display} answers`)
  yield checkVersion(facts.product)
  yield checkPrecision(facts)
  const inspection = await store.inspect?.()
  if (server && inspection) {
    const { username, password } = server.login
    yield username === 'root' && password === 'root'
      ? remark(
          'logged in as root, which still has the password of a new IoTDB',
          'change it with ALTER USER root SET PASSWORD, and give applications a user of their own',
        )
      : fine(`logged in as ${username}`)
    yield* attempt('privileges', checkPrivileges(database, inspection, username))
    yield* attempt('TTLs', checkTtls(database, inspection))
    yield* attempt('safety in a crash', checkDurability(database.trees, inspection))
  }
  if (withProbe) yield* attempt('writing of points', probe(database.trees, inspection))
  yield* attempt('room for series', checkRoom(database.trees))
  yield* attempt('catalog', checkCatalog(database))
}

/** One check's failure does not hide the others. */
async function* attempt(subject: string, findings: AsyncIterable<Finding>): AsyncGenerator<Finding> {
  try {
    yield* findings
  } catch (error) {
    const text = `cannot check the ${subject}: ${messageOf(error)}`
    yield hasCode(error, 'forbidden')
      ? remark(text, 'to check that too, run doctor as a user who may read all of the store')
      : problem(text, 'mend that, and run doctor again')
  }
}

function adviceOnConnecting(server: Access['server'], error: unknown): string {
  if (!server) return 'check that the file is a store, and that you may write it and its folder'
  if (hasCode(error, 'unauthorized'))
    return 'give the login in the URL, as user:password@host, with / ? @ % in it percent-encoded'
  if (hasCode(error, 'forbidden')) return 'grant the user that privilege'
  const listening =
    server.driver === 'rest'
      ? "IoTDB's REST service is off unless enable_rest_service=true; its port is 18080"
      : 'IoTDB takes clients at dn_rpc_address, which may be 127.0.0.1, and dn_rpc_port, 6667'
  return `check the host, the port, and whether the server ${server.secure ? 'speaks TLS with a certificate that you trust' : 'expects TLS'}. ${listening}`
}

function checkVersion(product: string): Finding {
  const [, major, minor] = (/^IoTDB (\d+)\.(\d+)/.exec(product) ?? []).map(Number)
  return major === 0 || (major === 1 && minor < 3)
    ? problem(`${product} is too old`, 'upgrade to 1.3 or 2.0')
    : fine(product)
}

function checkPrecision({ precision }: StoreFacts): Finding {
  if (precision === 'ns') return fine('times are kept in ns, exactly')
  return remark(
    `times are kept in ${precision}: finer ones are cut, and a series holds one point per ${precision}. A second one is refused where that can be seen, and otherwise replaces the first`,
    `nothing, if your points are at least 1 ${precision} apart. Otherwise set up a new server with timestamp_precision=ns, which cannot change after the first start, or accept the merging with mergeTimes=true`,
  )
}

async function* checkCatalog(database: StoredDatabase): AsyncGenerator<Finding> {
  const found = await auditCatalog(database.trees)
  for (const { problem, advice, isHarmless } of found) yield problemUnless(isHarmless, problem, advice)
  if (found.length === 0)
    yield fine(
      `the catalog matches the tree, with ${counted((await database.buckets.list()).length, 'bucket')}`,
    )
}
