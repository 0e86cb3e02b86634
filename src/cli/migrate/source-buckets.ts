import { parseDuration } from '../../influxql/syntax/durations.js'
import type { BucketSettings } from '../../model/bucket.js'
import { bucketNameOf, type PolicyName } from '../../model/bucket.js'
import { hasCode } from '../../model/errors.js'
import { NANOSECONDS } from '../../model/time.js'
import { quoted } from '../terminal.js'
import { type Connection, identifier } from './connection.js'

/** A bucket of 2.x, or a retention policy of 1.x. */
export interface SourceBucket {
  /** InfluxDB 1.x has neither id. */
  readonly id?: string
  readonly organizationId?: string
  readonly settings: BucketSettings
  /** The name under which InfluxQL reads it. */
  readonly policy: PolicyName
  /** The 1.x names that the store has to learn. */
  readonly mappings: readonly (PolicyName & { readonly isDefault: boolean })[]
}

interface BucketJson {
  readonly id: string
  readonly orgID: string
  readonly type: string
  readonly name: string
  readonly description?: string
  readonly retentionRules?: readonly { everySeconds: number; shardGroupDurationSeconds?: number }[]
}

interface MappingJson {
  readonly database: string
  readonly retention_policy: string
  readonly default: boolean
  readonly virtual?: boolean
  readonly bucketID: string
}

const PAGE_SIZE = 100

/** Those with the given names, or else all but InfluxDB's own. */
export async function listSourceBuckets(
  source: Connection,
  names?: readonly string[],
): Promise<SourceBucket[]> {
  const buckets = /^v?1\./.test(await source.version()) ? undefined : await listBucketJson(source)
  return buckets ? describeBuckets(source, buckets, names) : listPolicies(source, names)
}

async function listPolicies(source: Connection, names?: readonly string[]): Promise<SourceBucket[]> {
  const found: SourceBucket[] = []
  const known: string[] = []
  for (const [cell] of await source.table('SHOW DATABASES')) {
    const database = String(cell)
    known.push(database)
    if (names ? !names.some((name) => name.split('/')[0] === database) : database === '_internal') continue
    const policies = await source.table(`SHOW RETENTION POLICIES ON ${identifier(database)}`)
    for (const [name, duration, shardDuration, , isDefault] of policies) {
      known.push(`${database}/${name}`)
      if (names && !names.includes(database) && !names.includes(`${database}/${name}`)) continue
      const policy = { database, retentionPolicy: String(name) }
      const settings = {
        name: bucketNameOf(policy),
        retentionSeconds: secondsOf(String(duration)),
        shardGroupSeconds: secondsOf(String(shardDuration)),
      }
      found.push({ settings, policy, mappings: [{ ...policy, isDefault: isDefault === true }] })
    }
  }
  requireKnown(names, known)
  return found
}

function secondsOf(duration: string): number {
  return Number(parseDuration(duration.replace(/\.\d+s$/, 's')) / NANOSECONDS.s)
}

/** Undefined for a 1.x whose version does not say so. */
async function listBucketJson(source: Connection): Promise<BucketJson[] | undefined> {
  const all = new Map<string, BucketJson>()
  try {
    // What the token may not read is taken out of a page afterwards, so a short page need not be the last.
    for (let offset = 0; ; offset += PAGE_SIZE) {
      const { buckets } = await source.get<{ buckets: BucketJson[] }>(
        `/api/v2/buckets?limit=${PAGE_SIZE}&offset=${offset}`,
      )
      if (offset > 0 && buckets.every(({ id }) => all.has(id))) return [...all.values()]
      for (const bucket of buckets) all.set(bucket.id, bucket)
    }
  } catch (error) {
    if (hasCode(error, 'not found') && all.size === 0) return undefined
    throw error
  }
}

async function describeBuckets(
  source: Connection,
  buckets: readonly BucketJson[],
  names?: readonly string[],
): Promise<SourceBucket[]> {
  // InfluxQL looks a name up in the token's own organization, which a token that sees several does not tell.
  const [organization, other] = new Set(buckets.map((bucket) => bucket.orgID))
  if (other) throw new Error('the token sees several organizations: use one that belongs to just one of them')
  requireKnown(
    names,
    buckets.map((bucket) => bucket.name),
  )
  const chosen = buckets.filter(({ name, type }) => (names ? names.includes(name) : type !== 'system'))
  if (chosen.length === 0) return []
  const { content } = await source.get<{ content: MappingJson[] }>(`/api/v2/dbrps?orgID=${organization}`)
  return chosen.map(({ id, name, description, retentionRules: [rule] = [] }) => {
    const own = content.filter((mapping) => mapping.bucketID === id)
    const readable =
      own.find((mapping) => !mapping.virtual) ?? own.find((mapping) => isUnrivalled(mapping, content))
    if (!readable) {
      throw new Error(
        `InfluxQL has no name for bucket ${quoted(name)}: give it one with "influx v1 dbrp create --bucket-id ${id} --db NAME --rp autogen"`,
      )
    }
    return {
      id,
      organizationId: organization,
      settings: {
        name,
        description,
        retentionSeconds: rule?.everySeconds ?? 0,
        shardGroupSeconds: rule?.shardGroupDurationSeconds,
      },
      policy: policyOf(readable),
      mappings: own.flatMap((mapping) =>
        mapping.virtual ? [] : { ...policyOf(mapping), isDefault: mapping.default },
      ),
    }
  })
}

function isUnrivalled(mapping: MappingJson, all: readonly MappingJson[]): boolean {
  return all.every(
    ({ database, retention_policy, bucketID }) =>
      bucketID === mapping.bucketID ||
      database !== mapping.database ||
      retention_policy !== mapping.retention_policy,
  )
}

function policyOf({ database, retention_policy }: MappingJson): PolicyName {
  return { database, retentionPolicy: retention_policy }
}

function requireKnown(names: readonly string[] | undefined, known: readonly string[]): void {
  const unknown = names?.find((name) => !known.includes(name))
  if (unknown !== undefined)
    throw new Error(
      `the source has no ${quoted(unknown)}; it shows ${known.map(quoted).join(', ') || 'nothing'}`,
    )
}
