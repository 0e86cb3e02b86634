// A claim is a series with an alias. IoTDB checks both names and creates the series under one lock, whether it is asked
// for one series or for many, so claims that are made in bulk exclude those that are made singly.
import { hasCode, InfluxError } from '../../model/errors.js'
import type { Claim } from '../store.js'
import { withDatabase } from './create.js'
import { insertPath } from './paths.js'
import { forEachAbreast, type Server } from './server.js'
import { claimSql } from './sql.js'
import { STATUS, StatusError } from './status.js'

/** One call becomes one entry of the schema's Raft log, whose size is limited. */
const CHARACTERS_A_CALL = 200_000

export async function takeClaim(server: Server, claim: Claim): Promise<boolean> {
  try {
    await withDatabase(server, claim.device, () => server.execute(claimSql(claim)))
    return true
  } catch (error) {
    if (hasCode(error, 'forbidden'))
      throw new InfluxError('forbidden', `cannot add to ${insertPath(claim.device)}: ${error.message}`)
    if (StatusError.has(error, STATUS.seriesExists, STATUS.aliasExists)) return false
    throw error
  }
}

export async function takeClaims(server: Server, claims: readonly Claim[]): Promise<boolean> {
  let tookAll = true
  for (const some of callsFor(claims)) if (!(await takeInOneCall(server, some))) tookAll = false
  return tookAll
}

async function takeInOneCall(server: Server, claims: readonly Claim[]): Promise<boolean> {
  const series = claims.map(({ device, name, alias }) => ({
    device,
    field: name,
    alias,
    type: 'BOOLEAN' as const,
  }))
  try {
    if (claims.length > 1 && (await server.createAtOnce(series))) return true
  } catch (error) {
    if (!(error instanceof StatusError)) throw error
    if (error.hasOnly(STATUS.seriesExists, STATUS.aliasExists)) return false
  }
  // REST has no such call, and any other refusal is better explained by the claim that it concerns.
  let tookAll = true
  await forEachAbreast(claims, async (claim) => {
    if (!(await takeClaim(server, claim))) tookAll = false
  })
  return tookAll
}

/** Of two claims with one name, IoTDB would drop the second and report success, so they go in separate calls. */
function* callsFor(claims: readonly Claim[]): Generator<Claim[]> {
  const call = new Map<string, Claim>()
  let characters = 0
  for (const claim of claims) {
    const id = [...claim.device, claim.name].join('\n')
    if (characters > CHARACTERS_A_CALL || call.has(id)) {
      yield [...call.values()]
      call.clear()
      characters = 0
    }
    call.set(id, claim)
    characters += id.length + claim.alias.length
  }
  if (call.size > 0) yield [...call.values()]
}
