// The SQL of docs/security.md, read from the page and run on a real IoTDB: its grants are enough, and each is needed.
import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { openStore } from '../../src/open/drivers.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { administer } from '../stores/helpers.js'
import { IOTDB_REST, type SharedIotdb, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { permission, testApi } from './support.js'

const PAGE = readFileSync(new URL('../../docs/security.md', import.meta.url), 'utf8')

/** The statements below one heading of the page's SQL. An indented line continues a statement. */
function documented(heading: string): string[] {
  const [, part] = new RegExp(`^-- ${heading}.*\\n([^]*?)\\n(?:\\n|\`\`\`)`, 'm').exec(PAGE)
  return part.replaceAll('\n  ', ' ').split('\n')
}

const [CREATE_USER, ...BOTH] = documented('Both')
const [, USER, PASSWORD] = /^CREATE USER (\w+) '(.*)'$/.exec(CREATE_USER)
const READER = [...BOTH, ...documented('A reader')]
const WRITER = [...BOTH, ...documented('A writer')]

/** A statement's grants, one for each privilege and path. Those of the tag table's columns stay together. */
function singleGrants(statement: string): string[] {
  if (statement.includes('tag_order')) return [statement]
  const [, privileges, paths] = /^GRANT (.*) ON (.*) TO USER/.exec(statement)
  return privileges
    .split(', ')
    .flatMap((privilege) => paths.split(', ').map((path) => `GRANT ${privilege} ON ${path} TO USER ${USER}`))
}

/** For each grant, its name and all the others. */
function eachLeftOut(statements: string[]): [string, string[]][] {
  const grants = statements.flatMap(singleGrants)
  return grants.map((grant) => [grant, grants.filter((other) => other !== grant)])
}

const READS = [
  'SELECT * FROM tank',
  'SELECT last(level) FROM tank',
  'SELECT count(level) FROM tank',
  'SHOW TAG VALUES WITH KEY = id',
  'SHOW FIELD KEYS',
  'SHOW MEASUREMENTS',
]
const NAMES_A_PRIVILEGE = expect.stringMatching(/privilege (READ|WRITE)_(DATA|SCHEMA)/)
const FORBIDDEN = { status: 403, text: NAMES_A_PRIVILEGE }
const FAILED_STATEMENT = { json: { results: [{ error: NAMES_A_PRIVILEGE }] } }

describeWith(IOTDB_REST, "IoTDB's privileges", () => {
  const prefix = uniquePrefix()
  const users: string[] = []
  const trees: StoredDatabase[] = []
  let urls: SharedIotdb
  let root: ReturnType<typeof testApi>
  let serial = 0

  async function connect(url) {
    const db = new StoredDatabase(await openStore(parseStoreUrl(url)), { prefix })
    trees.push(db)
    return testApi({ trusted: true }, db)
  }

  /** A user of its own for each test, whose name is as long as the page's, since IoTDB limits that. */
  async function userWith(grants: string[], driver: keyof SharedIotdb = 'url') {
    const name = `u${randomBytes(USER.length).toString('hex')}`.slice(0, USER.length)
    const adapted = (sql) => sql.replace(USER, name).replaceAll('root.', `root.${prefix.join('.')}.`)
    await administer(urls.url, adapted(CREATE_USER))
    users.push(name)
    await administer(urls.url, ...grants.map(adapted))
    return connect(urls[driver].replace(/\/\/.*@/, `//${name}:${PASSWORD}@`))
  }

  /** A new measurement, tag key and field, which is the most that a write can ask of the catalog. */
  const writeNew = ({ send }) => send('POST /write?db=plant', { body: `pump${++serial},hall=n rpm=1 1` })

  beforeAll(async () => {
    urls = await sharedIotdb()
    root = await connect(urls.url)
    await root.write('plant', 'tank,id=a level=1 1')
    await root.write('other', 'tank,id=a level=2 1')
  })
  afterAll(async () => {
    for (const db of trees) await db.store.close()
    await administer(urls.url, ...users.map((name) => `DROP USER ${name}`))
  })

  describe.each([
    ['Thrift', 'url'],
    ['REST', 'restUrl'],
  ] as const)('over %s', (_, driver) => {
    test('a reader gets the answers that root gets, and no more', async () => {
      const reader = await userWith(READER, driver)
      for (const query of READS) {
        const { text } = await root.influxql('plant', query)
        expect(text).toContain('tank')
        expect((await reader.influxql('plant', query)).text).toBe(text)
      }
      expect(await reader.influxql('other', READS[0])).toMatchObject(FAILED_STATEMENT)
      expect(await reader.write('plant', 'tank,id=a level=3 1')).toMatchObject(FORBIDDEN)
      expect(await reader.influxql('plant', 'DELETE FROM tank')).toMatchObject(FAILED_STATEMENT)
    })

    test('a writer adds series to its bucket, and manages nothing', async () => {
      const writer = await userWith(WRITER, driver)
      expect(await writeNew(writer)).toMatchObject({ status: 204 })
      expect((await root.influxql('plant', `SELECT * FROM pump${serial}`)).text).toContain('"n",1]')
      expect(await writer.write('other', 'tank,id=a level=3 1')).toMatchObject(FORBIDDEN)
      expect(await writer.write('new', 'tank,id=a level=3 1')).toMatchObject(FORBIDDEN)
      expect(await writer.influxql('plant', 'DROP DATABASE plant')).toMatchObject(FAILED_STATEMENT)
      expect(await writer.send('GET /api/v2/authorizations')).toMatchObject(FORBIDDEN)
      await expect(writer.token([permission('read', 'buckets')])).rejects.toThrow(/^403/)
    })
  })

  test('a writer needs the grant of docs/tasks.md once a task watches its bucket for late points', async () => {
    const [grant] = /^GRANT .*late_points.*$/m.exec(
      readFileSync(new URL('../../docs/tasks.md', import.meta.url), 'utf8'),
    )
    const { id } = await root.db.buckets.byName('plant')
    const mark = (lateness) => root.db.buckets.revise(id, (bucket) => ({ ...bucket, lateness }))
    await mark({ step: 1000, delay: 0 })
    onTestFinished(() => mark(undefined))
    expect(await writeNew(await userWith(WRITER))).toMatchObject(FORBIDDEN)
    expect(await writeNew(await userWith([...WRITER, grant]))).toMatchObject({ status: 204 })
    expect(await root.db.changes.latePoints.peek()).toMatchObject([{ bucketId: id }])
  })

  test('a writer needs a further grant once its bucket logs edits', async () => {
    const { id } = await root.db.buckets.byName('plant')
    const mark = (logsEditsUntil) => root.db.buckets.revise(id, (bucket) => ({ ...bucket, logsEditsUntil }))
    await mark(Date.now() + 3_600_000)
    onTestFinished(() => mark(undefined))
    expect(await writeNew(await userWith(WRITER))).toMatchObject(FORBIDDEN)
    const grants = [...WRITER, ...documented('A writer of a bucket')]
    expect(await writeNew(await userWith(grants))).toMatchObject({ status: 204 })
  })

  test('a writer that may check tokens obeys one, and still cannot make one', async () => {
    const { token } = await root.token([permission('read', 'buckets')])
    const writer = await userWith([
      ...WRITER,
      `GRANT READ_SCHEMA ON root.TAG_INFO.catalog.tokens.** TO USER ${USER}`,
    ])
    expect((await writer.influxql('plant', READS[0], token)).text).toContain('tank')
    expect((await writer.write('plant', 'tank,id=a level=3 1', token)).status).toBe(403)
    await expect(writer.token([permission('write', 'buckets')])).rejects.toThrow(/^403/)
    expect((await root.send('GET /api/v2/authorizations')).json.authorizations).toHaveLength(1)
  })

  test('a reader sees buckets without their labels, and cannot cause a system bucket', async () => {
    const { label } = await root.created('labels', { name: 'north' })
    const { id } = await root.db.buckets.byName('plant')
    await root.created(`buckets/${id}/labels`, { labelID: label.id })
    const reader = await userWith(READER)
    expect((await reader.send(`GET /api/v2/buckets/${id}`)).json).toMatchObject({ name: 'plant', labels: [] })
    expect(await reader.send('GET /api/v2/labels')).toMatchObject(FORBIDDEN)
    expect((await reader.flux('from(bucket: "_monitoring") |> range(start: -1h)')).status).toBe(404)
    expect((await root.db.buckets.list()).map(({ name }) => name)).toEqual(['plant', 'other'])
  })

  test.each(eachLeftOut(READER))('a reader without %s gets errors, not empty answers', async (_, others) => {
    const reader = await userWith(others)
    for (const query of READS)
      expect(await reader.influxql('plant', query), query).toMatchObject(FAILED_STATEMENT)
  })

  test.each(eachLeftOut(WRITER))('a writer without %s is refused for good', async (_, others) => {
    expect(await writeNew(await userWith(others))).toMatchObject(FORBIDDEN)
  })
})
