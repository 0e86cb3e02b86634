// InfluxDB's API names its secrets, but their values are only in its metadata.
import { Keyring } from '../../../catalog/keyring.js'
import { Secrets } from '../../../catalog/secrets.js'
import { messageOf } from '../../../model/errors.js'
import { limitsOf } from '../../../open/limits.js'
import { secretsKeysOf } from '../../../open/outside-options.js'
import { type Finding, remark } from '../../findings.js'
import { quoted } from '../../terminal.js'
import { Arrivals } from '../arrivals.js'
import type { Migration } from '../job.js'
import type { Cargo } from './cargo.js'

export async function secretsCargo(
  { database, options }: Migration,
  names: readonly string[],
  values: ReadonlyMap<string, string> = new Map(),
): Promise<Cargo> {
  const keys = secretsKeysOf(options)
  const secrets = new Secrets(database.records('secrets'), keys, limitsOf(options))
  const arrivals = new Arrivals(database)
  const stored = await secrets.keys()
  const unknown: string[] = []
  const due = new Map<string, string>()
  const findings: Finding[] = []
  for (const name of new Set([...names, ...values.keys()])) {
    const value = values.get(name)
    if (await arrivals.has(keyOf(name))) continue
    if (value !== undefined) due.set(name, value)
    else if (!stored.includes(name)) unknown.push(name)
  }
  if (unknown.length > 0) {
    findings.push(
      remark(
        `secrets stay behind, since InfluxDB does not reveal them: ${unknown.map(quoted).join(', ')}`,
        'use the metadata, or set them with "influx secret update" or PATCH /api/v2/orgs/{id}/secrets',
      ),
    )
  }
  try {
    // Either fails without the right key.
    for (const [name, value] of due) await new Keyring(keys).seal(name, value)
    for (const name of due.size > 0 ? stored : []) {
      if ((await secrets.get(name)) === due.get(name) || !due.delete(name)) continue
      findings.push(remark(`the secret ${quoted(name)} has another value here`, 'it keeps that one'))
    }
  } catch (error) {
    findings.push(remark(`secrets stay behind: ${[...due.keys()].map(quoted).join(', ')}`, messageOf(error)))
    due.clear()
  }
  return {
    findings,
    async bring() {
      if (due.size > 0) await secrets.put(due)
      await arrivals.add(...[...due.keys()].map(keyOf))
    },
  }
}

function keyOf(name: string): string {
  return `secret ${name}`
}
