// The deletes, DROP statements and writes that a mirror has not brought across, as they stood when this run began.

import { parseDeletePredicate } from '../../../api/delete-predicate.js'
import { JsonObject } from '../../../api/json-object.js'
import { findBucket } from '../../../api/parameters.js'
import { deletedRangeIn } from '../../../api/routes/delete.js'
import { overriding, overridingBuckets } from '../../../database/overriding.js'
import type { StoredDatabase } from '../../../database/stored-database.js'
import type { QueryContext } from '../../../influxql/context.js'
import { databaseOf, policiesOf } from '../../../influxql/places.js'
import { runDelete } from '../../../influxql/statements/delete.js'
import { dropPolicies } from '../../../influxql/statements/policies.js'
import type { Delete } from '../../../influxql/syntax/ast.js'
import { parseParameters } from '../../../influxql/syntax/parameters.js'
import { type Extension, parseQuery } from '../../../influxql/syntax/parse.js'
import { type DeleteRequest, type MadeDelete, type MissedWrites, Notes } from '../../../mirror/notes.js'
import type { Bucket, PolicyName } from '../../../model/bucket.js'
import { hasCode, messageOf } from '../../../model/errors.js'
import type { Limits } from '../../../model/limits.js'
import { ALWAYS } from '../../../model/predicate.js'
import type { Scope } from '../../../model/scan.js'
import { ALL_TIME } from '../../../model/time.js'
import { warn } from '../../terminal.js'

/** What InfluxDB's delete would have taken from the store. */
export type MissedScope = Pick<MadeDelete, 'id' | 'at'> & Scope

export type Dropped =
  | { readonly kind: 'database'; readonly database: string; readonly policy?: string }
  | { readonly kind: 'query'; readonly database: string; readonly name: string }
  | { readonly kind: 'user'; readonly name: string }

export type MissedDrop = Pick<MadeDelete, 'id' | 'at' | 'side'> & Dropped

export class Misses {
  readonly drops: MissedDrop[] = []
  readonly #scopes: MissedScope[] = []

  private constructor(
    private readonly notes: Notes,
    readonly unsettled: readonly MadeDelete[],
    private readonly settled: Set<string>,
    private readonly writes: readonly MissedWrites[],
  ) {}

  /** With `since`, it takes for missed just those that were made from then on, whatever became of them. */
  static async read(database: StoredDatabase, limits: Limits, since?: number): Promise<Misses> {
    const notes = new Notes(database.catalog)
    const { made, settled } = await notes.read()
    if (since !== undefined) settled.clear()
    const unsettled = made.filter(({ id, at }) => !settled.has(id) && at >= (since ?? 0))
    const missed = new Misses(notes, unsettled, settled, await notes.missedWrites())
    for (const { id, at, side, request } of unsettled) {
      try {
        const { deletes, drops } = statementsOf(request, limits)
        missed.drops.push(...drops.map((drop) => ({ id, at, side, ...drop })))
        // What the store has deleted is in its log of edits.
        if (side === 'iotdb') continue
        const scopes = await scopesOf(database, limits, request, [...deletes, ...drops])
        missed.#scopes.push(...scopes.map((scope) => ({ id, at, ...scope })))
      } catch (error) {
        if (!hasCode(error, 'invalid') && !hasCode(error, 'not implemented')) throw error
        warn(`cannot tell what a missed delete has removed (${messageOf(error)}): add --deletes to repeat it`)
      }
    }
    return missed
  }

  /** Oldest first. */
  scopesIn({ id: bucketId }: Bucket): MissedScope[] {
    return this.#scopes.filter(({ id, bucket }) => bucket.id === bucketId && !this.isSettled(id, bucketId))
  }

  /** Those that may have gone to this bucket, and that it has not caught up with. */
  writesTo(bucket: Bucket): MissedWrites[] {
    return this.writes.filter(({ id }) => !this.isSettled(id, bucket.id))
  }

  dropsHere({ database, retentionPolicy }: PolicyName): MissedDrop[] {
    return this.drops.filter(
      (drop) =>
        drop.side === 'iotdb' &&
        drop.kind === 'database' &&
        drop.database === database &&
        (drop.policy ?? retentionPolicy) === retentionPolicy,
    )
  }

  isSettled(id: string, part: string): boolean {
    return this.settled.has(id) || this.settled.has(`${id} ${part}`)
  }

  /** Records that the other side has got these deletes, or a part of each, such as that in one bucket. */
  async settle(ids: readonly string[], part?: string): Promise<void> {
    const keys = [...new Set(ids)].map((id) => (part === undefined ? id : `${id} ${part}`))
    await this.notes.add(keys.map((settled) => ({ settled })))
    for (const key of keys) this.settled.add(key)
  }
}

function statementsOf(request: DeleteRequest, limits: Limits): { deletes: Delete[]; drops: Dropped[] } {
  const deletes: Delete[] = []
  const drops: Dropped[] = []
  if (!('q' in request)) return { deletes, drops }
  const readDrop: Extension = (tokens) => {
    if (tokens.accept('DROP', 'USER')) drops.push({ kind: 'user', name: tokens.identifier() })
    else if (tokens.accept('DROP', 'CONTINUOUS', 'QUERY')) {
      const name = tokens.identifier()
      tokens.expect('ON')
      drops.push({ kind: 'query', name, database: tokens.identifier() })
    } else return undefined
    return { kind: 'added', run: async () => [] }
  }
  const parameters = parseParameters(request.params ?? '')
  for (const statement of parseQuery(request.q, { limits, parameters, extensions: [readDrop] })) {
    if (statement.kind === 'delete') deletes.push(statement)
    if (statement.kind === 'drop database' || statement.kind === 'drop policy')
      drops.push({ ...statement, kind: 'database' })
  }
  return { deletes, drops }
}

/** Runs the statements on a database that only notes what they would remove. */
async function scopesOf(
  stored: StoredDatabase,
  limits: Limits,
  request: DeleteRequest,
  statements: readonly (Delete | Dropped)[],
): Promise<Scope[]> {
  if ('body' in request) {
    const { bucket: name = '', bucketID: id } = request
    const bucket = await (id ? stored.buckets.byId(id) : findBucket(stored, name))
    const body = new JsonObject(JSON.parse(request.body))
    const predicate = parseDeletePredicate(body.string('predicate') ?? '')
    return bucket ? [{ bucket, range: deletedRangeIn(body), predicate }] : []
  }
  const scopes: Scope[] = []
  const drop = async (id: string): Promise<void> => {
    const bucket = await stored.buckets.byId(id)
    if (bucket) scopes.push({ bucket, range: ALL_TIME, predicate: ALWAYS })
  }
  const context: QueryContext = {
    database: {
      ...overriding(stored, { delete: async (scope) => void scopes.push(scope) }),
      buckets: overridingBuckets(stored.buckets, { drop }),
      mappings: { ...stored.mappings, remove: async () => {} },
    },
    limits,
    pushDown: true,
    queries: { list: async () => [], kill: async () => false },
    now: BigInt(request.now),
    defaultDatabase: request.db,
    defaultPolicy: request.rp,
  }
  for (const statement of statements) {
    try {
      if (statement.kind === 'delete')
        await (request.inAllPolicies ? deleteInAllPolicies : runDelete)(statement, context)
      if (statement.kind === 'database') await dropPolicies(statement.database, statement.policy, context)
    } catch (error) {
      if (!hasCode(error, 'not found')) throw error
    }
  }
  return scopes
}

async function deleteInAllPolicies(statement: Delete, context: QueryContext): Promise<void> {
  for (const { name } of await policiesOf(databaseOf({}, context), context))
    await runDelete(statement, { ...context, defaultPolicy: name })
}
