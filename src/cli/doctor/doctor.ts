import type { StoredDatabase } from '../../database/stored-database.js'
import { hasCode, messageOf } from '../../model/errors.js'
import { loginOf } from '../../open/login.js'
import type { StoreUrl } from '../../open/store-url.js'
import type { StoreFacts } from '../../stores/store.js'
import { auditCatalog } from '../../tree/audit.js'
import type { DoctorFlags } from '../commands/doctor.js'
import { type Finding, fine, problem, problemUnless, remark, report } from '../findings.js'
import { storeUrlOf } from '../store-flags.js'
import { counted } from '../terminal.js'
import { withExistingDatabase } from '../with-database.js'
import { checkDurability } from './durability.js'
import { checkPrivileges } from './privileges.js'
import { probe } from './probe.js'
import { checkRoom } from './room.js'
import { checkTtls } from './ttls.js'

export async function doctor(flags: DoctorFlags): Promise<void> {
  const url = storeUrlOf(flags)
  const problems = await withExistingDatabase(url, (database) => report(examine(url, database, flags)))
  if (problems > 0) throw new Error(`${counted(problems, 'problem')} found`)
}

async function* examine(
  url: StoreUrl,
  database: StoredDatabase,
  flags: DoctorFlags,
): AsyncGenerator<Finding> {
  const { address } = url
  const { store } = database
  let facts: StoreFacts
  try {
    await database.ping()
    facts = await store.facts()
  } catch (error) {
    return yield problem(messageOf(error), adviceOnConnecting(url, error))
  }
  yield fine(`${url.display} answers`)
  yield checkVersion(facts.product)
  yield checkPrecision(facts)
  const inspection = await store.inspect?.()
  if (address.driver !== 'sqlite' && inspection) {
    const { username, password } = loginOf(address)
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
  if (flags.probe) yield* attempt('writing of points', probe(database.trees, inspection))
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

function adviceOnConnecting({ address }: StoreUrl, error: unknown): string {
  if (address.driver === 'sqlite')
    return 'check that the file is a store, and that you may write it and its folder'
  if (hasCode(error, 'unauthorized'))
    return 'give the login in the URL, as user:password@host, with / ? @ % in it percent-encoded'
  if (hasCode(error, 'forbidden')) return 'grant the user that privilege'
  const listening =
    address.driver === 'rest'
      ? "IoTDB's REST service is off unless enable_rest_service=true; its port is 18080"
      : 'IoTDB takes clients at dn_rpc_address, which may be 127.0.0.1, and dn_rpc_port, 6667'
  return `check the host, the port, and whether the server ${address.secure ? 'speaks TLS with a certificate that you trust' : 'expects TLS'}. ${listening}`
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
