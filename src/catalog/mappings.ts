// InfluxDB 1.x names a database and a retention policy where 2.x names a bucket, and a mapping leads from the one to
// the other. The rules are those of InfluxDB 2.9. A database with stored mappings has exactly one default among them.
// Every bucket also has a virtual mapping, under its own id, unless a stored one has the same names.

import type { Bucket, Buckets, Mapping, Mappings } from '../model/bucket.js'
import { InfluxError } from '../model/errors.js'
import { newId } from '../model/ids.js'
import type { Records } from '../model/records.js'

/** Kept under the mapping's id. */
export type MappingRecord = Omit<Mapping, 'id' | 'virtual'>

type Stored = Map<string, MappingRecord>

const DEFAULT_POLICY = 'autogen'

export function createMappings(buckets: Buckets, records: Records<MappingRecord>): Mappings {
  /** Lets `edit` change a copy of the live records, and stores the difference. */
  async function change(edit: (stored: Stored, all: readonly Bucket[]) => void): Promise<Stored> {
    let stored: Stored = new Map()
    await records.change(async (state) => {
      const all = await buckets.list()
      stored = liveRecords(state, all)
      edit(stored, all)
      fillDefaults(stored)
      const ids = new Set([...state.keys(), ...stored.keys()])
      return [...ids].filter((id) => state.get(id) !== stored.get(id)).map((id) => [id, stored.get(id)])
    })
    await records.settle()
    return stored
  }

  return {
    async list() {
      const [all, state] = await Promise.all([buckets.list(), records.read()])
      return mappingsOf(state, all)
    },

    // Every 1.x write comes through here, so it looks buckets up one by one, which is cached.
    async resolve(database, retentionPolicy) {
      const state = await records.read()
      const stored = [...state.values()].filter((record) => record.database === database)
      const candidates = retentionPolicy
        ? stored.filter((record) => record.retentionPolicy === retentionPolicy)
        : stored.sort((a, b) => Number(b.isDefault) - Number(a.isDefault))
      for (const { bucketId } of candidates) {
        const bucket = await buckets.byId(bucketId)
        if (bucket !== undefined) return bucket
      }
      for (const name of namesImplying(database, retentionPolicy)) {
        const bucket = await buckets.byName(name)
        if (bucket !== undefined && !state.has(bucket.id)) return bucket
      }
      return undefined
    },

    async create({ database, retentionPolicy, isDefault, bucketId }) {
      if ((await buckets.byId(bucketId)) === undefined) throw new InfluxError('not found', 'bucket not found')
      const id = newId()
      const record = { database, retentionPolicy, isDefault, bucketId }
      return storedMapping(id, await change((stored) => put(stored, id, record)))
    },

    async update(id, changes) {
      const changed = await change((stored, all) => {
        const bucket = all.find((each) => each.id === id)
        const old = stored.get(id) ?? (bucket && impliedBy(bucket))
        if (old === undefined) throw mappingNotFound()
        const { retentionPolicy = old.retentionPolicy, isDefault = old.isDefault } = changes
        put(stored, id, { ...old, retentionPolicy, isDefault })
        if (!old.isDefault || isDefault) return
        const heir = [...stored].find(([other, { database }]) => other !== id && database === old.database)
        if (heir !== undefined) put(stored, heir[0], { ...heir[1], isDefault: true })
      })
      return storedMapping(id, changed)
    },

    async remove(id) {
      await change((stored) => stored.delete(id))
    },
  }
}

/** The stored and the virtual mappings of these buckets. */
export function mappingsOf(state: ReadonlyMap<string, MappingRecord>, buckets: readonly Bucket[]): Mapping[] {
  return withVirtual(liveRecords(state, buckets), buckets)
}

export function mappingNotFound(): InfluxError {
  return new InfluxError('not found', 'unable to find DBRP')
}

/** A dropped bucket takes its mappings with it. Their records go with the next change. */
function liveRecords(state: ReadonlyMap<string, MappingRecord>, buckets: readonly Bucket[]): Stored {
  const ids = new Set(buckets.map((bucket) => bucket.id))
  const stored = new Map([...state].filter(([, record]) => ids.has(record.bucketId)))
  fillDefaults(stored)
  return stored
}

/** Where a database has no default, its oldest mapping becomes it. */
function fillDefaults(stored: Stored): void {
  const served = databasesWithDefault(stored)
  for (const [id, record] of stored) {
    if (served.has(record.database)) continue
    served.add(record.database)
    stored.set(id, { ...record, isDefault: true })
  }
}

function databasesWithDefault(stored: Stored): Set<string> {
  return new Set([...stored.values()].filter((record) => record.isDefault).map((record) => record.database))
}

function put(stored: Stored, id: string, record: MappingRecord): void {
  checkName('database', record.database)
  checkName('retentionPolicy', record.retentionPolicy)
  for (const [otherId, other] of stored) {
    if (otherId === id || other.database !== record.database) continue
    if (other.retentionPolicy === record.retentionPolicy)
      throw new InfluxError('conflict', 'another DBRP mapping with same orgID, db, and rp exists')
    if (other.isDefault && record.isDefault) stored.set(otherId, { ...other, isDefault: false })
  }
  stored.set(id, record)
}

function checkName(what: string, name: string): void {
  if (/^\.{0,2}$|[/\\\p{Cc}]/u.test(name)) {
    const rule = 'may not be empty, "." or "..", nor hold a slash, a backslash or a control character'
    throw new InfluxError('invalid', `DBRP provided is invalid: ${what} ${rule}`)
  }
}

function storedMapping(id: string, stored: Stored): Mapping {
  const record = stored.get(id)
  if (record === undefined) throw mappingNotFound()
  return { ...record, id, virtual: false }
}

function impliedBy({ id, name }: Bucket): MappingRecord {
  const slash = name.indexOf('/')
  return slash < 0
    ? { database: name, retentionPolicy: DEFAULT_POLICY, isDefault: true, bucketId: id }
    : {
        database: name.slice(0, slash),
        retentionPolicy: name.slice(slash + 1),
        isDefault: false,
        bucketId: id,
      }
}

/** The buckets whose virtual mapping would have these names. Of two, the first has them. */
function namesImplying(database: string, retentionPolicy?: string): string[] {
  if (database.includes('/')) return []
  if (!retentionPolicy) return [database]
  const qualified = `${database}/${retentionPolicy}`
  return retentionPolicy === DEFAULT_POLICY ? [database, qualified] : [qualified]
}

function withVirtual(stored: Stored, buckets: readonly Bucket[]): Mapping[] {
  const mappings = [...stored.keys()].map((id) => storedMapping(id, stored))
  const namesOf = (record: MappingRecord): string => `${record.database}/${record.retentionPolicy}`
  const taken = new Set(mappings.map(namesOf))
  const served = databasesWithDefault(stored)
  const implying = buckets.filter((bucket) => !stored.has(bucket.id))
  const names = new Set(implying.map((bucket) => bucket.name))
  for (const bucket of implying) {
    const record = impliedBy(bucket)
    const owner = namesImplying(record.database, record.retentionPolicy).find((name) => names.has(name))
    if (owner !== bucket.name || taken.has(namesOf(record))) continue
    const isDefault = record.isDefault && !served.has(record.database)
    mappings.push({ ...record, isDefault, id: bucket.id, virtual: true })
  }
  return mappings
}
