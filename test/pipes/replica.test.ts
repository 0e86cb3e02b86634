import fc from 'fast-check'
import { expect, test } from 'vitest'
import { allOf, equals } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { Checkpoint, progressOf } from '../../src/pipes/checkpoint.js'
import { Feed } from '../../src/pipes/delivery/feed.js'
import { Sweeper } from '../../src/pipes/delivery/sweeper.js'
import { Registry } from '../../src/pipes/registry.js'
import { readLines, writeLines } from '../support/database.js'
import { openPlant, ScriptedSink, SINK } from './support.js'

/** What a consumer holds that follows docs/pipes.md, in the form of `readLines`. */
function replicaOf({ messages }: ScriptedSink) {
  const points = new Map()
  for (const { value } of new Map(messages.map((message) => [message.id, message])).values()) {
    const [{ kind, table, columnnames, columnvalues = [], start, stop, series, fields }] = JSON.parse(
      String(value),
    ).change
    for (const row of columnvalues) {
      const {
        time,
        site = null,
        ...cells
      } = Object.fromEntries(columnnames.map((name, at) => [name, row[at]]))
      for (const [field, cell] of Object.entries(cells))
        if (cell !== null) points.set([table, site, field, time].join(), { table, site, field, time, cell })
    }
    for (const [key, point] of points) {
      const isDeleted =
        kind === 'delete' &&
        point.time >= start &&
        point.time < stop &&
        (series?.some(({ site = null }) => site === point.site) ?? true) &&
        (fields?.includes(point.field) ?? true)
      if (point.table === table && (isDeleted || kind === 'gap' || kind === 'drop_table')) points.delete(key)
    }
  }
  const lineOf = ({ table, site, field, time, cell }) =>
    `${table}${site ? `,site=${site}` : ''} ${field}=${cell} ${time}`
  return Array.from(points.values(), lineOf).sort()
}

/** Runs the pipe a step at a time, as its owner in the given term. */
async function ownerOf(db, sink: ScriptedSink, term: number) {
  const pipe = (await new Registry(db).read()).get('p')
  const checkpoint = new Checkpoint(progressOf(db, pipe), term)
  await checkpoint.load()
  const feed = new Feed(new Registry(db), checkpoint, {
    currentPipe: async () => pipe,
    send: (messages) => sink.send(messages),
  })
  return { checkpoint, feed }
}

const [table, site, field] = [
  ['m', 'n'],
  ['', 'a', 'b', 'c'],
  ['x', 'y'],
].map((texts) => fc.constantFrom(...texts))
const line = fc
  .tuple(table, site, field, fc.nat(99), fc.nat(5))
  .map(([name, tag, key, value, time]) => `${name}${tag && `,site=${tag}`} ${key}=${value} ${time}`)
const deletion = fc.record(
  {
    measurement: table,
    site,
    field,
    range: fc.nat(5).map((start) => ({ start: BigInt(start), stop: BigInt(start + 2) })),
  },
  { requiredKeys: [] },
)
const event = fc.oneof(
  fc.record({ lines: fc.array(line, { minLength: 1 }) }),
  fc.record({ deletion }),
  fc.constant('step'),
  fc.constantFrom('step', 'crash after sending', 'overrun', 'sweep'),
)

test('a consumer ends up with what the store holds, however writes, deletes, snapshots and crashes interleave', async () => {
  const property = fc.asyncProperty(
    fc.array(line, { minLength: 1 }),
    fc.array(event, { maxLength: 40, size: 'max' }),
    async (history, events) => {
      const { db, bucket, sql, write } = await openPlant()
      await write(...history)
      await sql(`CREATE PIPE p FOR DATABASE plant WITH ${SINK}, ignore_history = 'off'`)
      const sink = new ScriptedSink()
      let term = 1
      let owner = await ownerOf(db, sink, term)
      for (const happening of events) {
        if (happening === 'step') await owner.feed.step()
        else if (happening === 'overrun') await db.changes.endWatch(bucket.id, owner.checkpoint.state)
        else if (happening === 'sweep') await new Sweeper(new Registry(db)).trimLogs()
        else if (happening === 'crash after sending') {
          sink.afterRequest = () => Promise.reject(new Error('crash'))
          await owner.feed.step().catch((error) => expect(error.message).toBe('crash'))
          sink.afterRequest = () => {}
          owner = await ownerOf(db, sink, ++term)
        } else if ('lines' in happening) await write(...happening.lines)
        else {
          const { range = ALL_TIME, ...tests } = happening.deletion
          const operands = Object.entries(tests).map(([name, text]) =>
            equals(name === 'site' ? { tag: name } : name, text),
          )
          await db.delete({ bucket, range, predicate: allOf(operands) })
        }
      }
      while ((await owner.feed.step()) !== 'idle');
      expect(replicaOf(sink)).toEqual((await readLines(db, bucket)).sort())
    },
  )
  await fc.assert(property, { seed: 9, numRuns: 30 })
})

test('a backlog of many batches keeps the order of each writer', async () => {
  const { db, newDatabase, bucket, sql } = await openPlant()
  await sql(`CREATE PIPE p FOR TABLE m(time, writer) WITH ${SINK}, publish = 'insert'`)
  const times = Array.from({ length: 40 }, (_, time) => time)
  const writers = ['a', 'b', 'c']
  await Promise.all(
    writers.map(async (writer) => {
      const own = newDatabase()
      for (const time of times)
        await writeLines(own, bucket, `m,writer=${writer} s="${'x'.repeat(50_000)}" ${time}`)
    }),
  )
  const sink = new ScriptedSink()
  const { feed } = await ownerOf(db, sink, 1)
  let steps = 0
  while ((await feed.step()) !== 'idle') steps++
  expect(steps).toBeGreaterThanOrEqual(5)
  const rows = sink.changes.flatMap(({ columnvalues }) => columnvalues)
  for (const writer of writers)
    expect(rows.filter((row) => row[1] === writer).map(([time]) => time)).toEqual(times)
})
