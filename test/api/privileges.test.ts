// The grants of docs/security.md, on a real IoTDB: that they are enough, and that each is needed.
import { randomBytes } from 'node:crypto'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { openStore } from '../../src/client/drivers.js'
import { parseStoreUrl } from '../../src/client/store-url.js'
import { Tree } from '../../src/tree/tree.js'
import { administer } from '../stores/helpers.js'
import { IOTDB_REST, type SharedIotdb, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { permission, testApi } from './support.js'

const PASSWORD = 'Passw0rd_for_tests'

const MIRROR = ['database_name', 'measurement_name', 'tag_name', 'tag_order']
const CATALOG = {
  format: 'READ_SCHEMA ON root.TAG_INFO.catalog.format.**',
  buckets: 'READ_SCHEMA ON root.TAG_INFO.catalog.buckets.**',
  mappings: 'READ_SCHEMA ON root.TAG_INFO.catalog.mappings.**',
}
const READER = {
  ...CATALOG,
  schemas: 'READ_SCHEMA ON root.TAG_INFO.catalog.schemas.plant.**',
  series: 'READ_SCHEMA ON root.plant.**',
  points: 'READ_DATA ON root.plant.**',
}
const WRITER = {
  ...CATALOG,
  schemas: 'WRITE_SCHEMA ON root.TAG_INFO.catalog.schemas.plant.**',
  rows: 'WRITE_SCHEMA ON root.TAG_INFO.catalog.rows.**',
  mirror: `WRITE_SCHEMA, WRITE_DATA ON ${MIRROR.map((column) => `root.TAG_INFO.${column}`).join(', ')}`,
  series: 'WRITE_SCHEMA ON root.plant.**',
  points: 'WRITE_DATA ON root.plant.**',
}

const without = (grants, name) => Object.fromEntries(Object.entries(grants).filter(([key]) => key !== name))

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
  const trees: Tree[] = []
  let urls: SharedIotdb
  let root: ReturnType<typeof testApi>
  let serial = 0

  async function connect(url) {
    const tree = new Tree(await openStore(parseStoreUrl(url)), { prefix })
    trees.push(tree)
    return testApi({ trusted: true }, tree)
  }

  async function userWith(grants: Record<string, string>, driver: keyof SharedIotdb = 'url') {
    const name = `user_${randomBytes(4).toString('hex')}`
    const below = (grant) => grant.replaceAll('root.', `root.${prefix.join('.')}.`)
    const statements = Object.values(grants).map((grant) => `GRANT ${below(grant)} TO USER ${name}`)
    users.push(name)
    await administer(urls.url, `CREATE USER ${name} '${PASSWORD}'`, ...statements)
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
    for (const tree of trees) await tree.store.close()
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

  test('a writer that may check tokens obeys one, and still cannot make one', async () => {
    const { token } = await root.token([permission('read', 'buckets')])
    const writer = await userWith({ ...WRITER, tokens: 'READ_SCHEMA ON root.TAG_INFO.catalog.tokens.**' })
    expect((await writer.influxql('plant', READS[0], token)).text).toContain('tank')
    expect((await writer.write('plant', 'tank,id=a level=3 1', token)).status).toBe(403)
    await expect(writer.token([permission('write', 'buckets')])).rejects.toThrow(/^403/)
    expect((await root.send('GET /api/v2/authorizations')).json.authorizations).toHaveLength(1)
  })

  test.each(Object.keys(READER))(
    'a reader without the grant for %s gets errors, not empty answers',
    async (name) => {
      const reader = await userWith(without(READER, name))
      for (const query of READS)
        expect(await reader.influxql('plant', query), query).toMatchObject(FAILED_STATEMENT)
    },
  )

  test.each(Object.keys(WRITER))('a writer without the grant for %s is refused for good', async (name) => {
    expect(await writeNew(await userWith(without(WRITER, name)))).toMatchObject(FORBIDDEN)
  })
})
