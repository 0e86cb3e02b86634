import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { parseQuery } from '../../src/influxql/syntax/parse.js'
import { InfluxError } from '../../src/model/errors.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { describeSink, parseSinkUrl } from '../../src/pipes/sink-url.js'
import { pipeStatements } from '../../src/pipes/statements.js'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { createBucket, memoryDatabase } from '../support/database.js'
import { fuzzRuns } from '../support/fuzz.js'
import { openPlant, SINK, withMethods } from './support.js'

const SECRET = 'hunter2'
const SECRET_URL = `kafka://b.invalid:9?topic_name=t&sasl_enabled=true&sasl_user=u&sasl_password=${SECRET}`

describe('statements', () => {
  test.for([`ALTER PIPE p SET OPTIONS (enable = 'off'); ALTER PIPE p SET OPTIONS (${SINK})`, 'DROP PIPE p'])(
    "a sink's password is gone from the catalog after %s",
    async (statements) => {
      const { sql, db } = await openPlant()
      const catalog = async () => JSON.stringify(await db.store.readClaims([ANY_DEPTH]))
      await sql(`CREATE PIPE p FOR TABLE plant.pump WITH OPTIONS (sink = '${SECRET_URL}')`)
      expect(await catalog()).toContain(SECRET)
      await sql(statements)
      expect(await catalog()).not.toContain(SECRET)
    },
  )

  test('create, show, alter and drop a pipe', async () => {
    const { sql, show } = await openPlant()
    await sql(
      `create pipe p for table plant.pump(k_timestamp, site, rpm) where rpm > 900 with options (${SINK})`,
    )
    expect(await show()).toMatchObject({
      name: 'p',
      table_name: 'plant.pump',
      column_names: 'k_timestamp, site, rpm',
      filter: 'rpm > 900',
      sink: 'kafka://broker.invalid?topic_name=plant',
      low_watermark: null,
      status: 'Enable',
      end_time: null,
      error_message: null,
      activity: 'waiting for a gateway',
      backlog_rows: 0n,
    })
    await sql(`ALTER PIPE p SET TABLE plant.public.pump(*), valve WHERE site = 'oslo'`)
    await sql(
      `ALTER PIPE p SET OPTIONS (Enable = 'OFF'); ALTER PIPE p SET buffer_size = '0', publish = 'Insert, DDL'`,
    )
    const shown = await show()
    expect(shown).toMatchObject({
      table_name: 'plant.pump, plant.valve',
      column_names: '*',
      filter: "site = 'oslo'",
      status: 'Disable',
      end_time: expect.any(String),
    })
    expect(JSON.parse(shown.options as string)).toMatchObject({ buffer_size: '0', publish: 'insert,ddl' })
    await sql(
      `CREATE PIPE IF NOT EXISTS p FOR DATABASE plant WITH ${SINK}; CREATE PIPE a FOR DATABASE plant WITH ${SINK}`,
    )
    expect((await sql('SHOW PIPES')).map((row) => row.table_name)).toEqual([
      'plant.*',
      'plant.pump, plant.valve',
    ])
    expect(await sql('DROP PIPE p; DROP PIPE a; DROP PIPE IF EXISTS p; SHOW PIPES')).toEqual([])
  })

  test.each([
    [`CREATE PIPE p FOR DATABASE plant WITH ${SINK}`, 'pipe "p" already exists'],
    [`CREATE PIPE q FOR DATABASE mill WITH ${SINK}`, 'database not found: mill'],
    [`CREATE PIPE q FOR TABLE plant.a, other.b WITH ${SINK}`, 'must be in one database'],
    [`CREATE PIPE q FOR TABLE a, a WITH ${SINK}`, 'a table is named twice'],
    ['CREATE PIPE q FOR DATABASE plant', 'needs the option sink'],
    [`CREATE PIPE q FOR TABLE user WITH ${SINK}`, 'a reserved word needs double quotes'],
    [`CREATE PIPE q FOR TABLE a WITH ${SINK}, colour = 'red'`, 'expected one of sink, enable'],
    [`CREATE PIPE q FOR TABLE a WITH ${SINK}, message_format = 'avro'`, "message_format must be 'json'"],
    [`CREATE PIPE q FOR TABLE a WITH ${SINK}, backlog_limit = '0'`, 'MiB from 1 to'],
    [`CREATE PIPE q FOR TABLE a WHERE mean(v) > 1 WITH ${SINK}`, 'invalid function call'],
    [`CREATE PIPE q FOR TABLE a WHERE v > WITH ${SINK}`, 'is not a condition'],
    [`CREATE PIPE q FOR TABLE a WHERE v > 1 OR time > 5 WITH ${SINK}`, 'cannot test time under OR'],
    ["ALTER PIPE p SET buffer_size = '2'", 'stop it first'],
    ["ALTER PIPE p SET TABLE a SET enable = 'off'", 'expected ;'],
    ["ALTER PIPE q SET enable = 'off'", 'pipe "q" does not exist'],
    ['SHOW PIPE q', 'pipe "q" does not exist'],
    ['DROP PIPE q', 'pipe "q" does not exist'],
  ])('%s fails', async (statement, message) => {
    const { sql, db } = await openPlant()
    await createBucket(db, 'other')
    await sql(`CREATE PIPE p FOR DATABASE plant WITH ${SINK}`)
    await expect(sql(statement)).rejects.toThrow(message)
    expect((await db.buckets.byName('plant'))?.changeLog?.watches).toHaveLength(1)
  })

  test('of two that create one name, one wins and the other leaves nothing', async () => {
    const { sql, db } = await openPlant()
    const outcomes = await Promise.allSettled([1, 2].map(() => sql(`CREATE PIPE p FOR TABLE a WITH ${SINK}`)))
    expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected'])
    expect((await db.buckets.byName('plant'))?.changeLog?.watches).toHaveLength(1)
  })

  test('only the operator may use them', async () => {
    const { sql } = await openPlant()
    const caller = { permissions: ['read', 'write'].map((action) => ({ action, type: 'buckets' })) }
    for (const statement of ['SHOW PIPES', 'DROP PIPE IF EXISTS p', `CREATE PIPE p FOR TABLE a WITH ${SINK}`])
      await expect(sql(statement, { caller })).rejects.toThrow("pipes need the operator's token")
  })

  test('any sequence of tokens parses or gives a clean error', () => {
    const words =
      `CREATE ALTER PIPE p FOR TABLE DATABASE SET WITH OPTIONS WHERE ( ) , . * = =~ /a/ / :: tag v "a" 'on' enable
      IS NOT NULL mod abs time now AND OR 1 1.5 5m - $x ; ' "`.split(/\s+/)
    const heads = ['CREATE PIPE p FOR', 'CREATE PIPE p FOR TABLE a WHERE', 'ALTER PIPE p SET', 'SHOW PIPE']
    const extensions = [pipeStatements(memoryDatabase(), { permissions: 'all' })]
    const property = fc.property(
      fc.constantFrom(...heads),
      fc.array(fc.constantFrom(...words)),
      (head, rest) => {
        try {
          parseQuery([head, ...rest].join(' '), { limits: DEFAULT_LIMITS, extensions })
        } catch (error) {
          expect(error).toBeInstanceOf(InfluxError)
        }
      },
    )
    fc.assert(property, { seed: 9, numRuns: fuzzRuns(2000) })
    const deep = `CREATE PIPE p FOR TABLE a WHERE ${'('.repeat(100_000)}`
    expect(() => parseQuery(deep, { limits: DEFAULT_LIMITS, extensions })).toThrow('maxQueryDepth')
  })
})

describe('secrets', () => {
  test('are not shown, and stay out of what writers read', async () => {
    const { sql, show, db } = await openPlant()
    await sql('CREATE PIPE p FOR DATABASE plant WITH sink = $url', {
      params: JSON.stringify({ url: SECRET_URL }),
    })
    const shown = await show()
    expect(shown.sink).toBe(SECRET_URL.replace(SECRET, 'redacted'))
    expect(Object.values(shown).join()).not.toContain(SECRET)
    expect(JSON.stringify(await db.buckets.list())).not.toContain(SECRET)
  })

  test.each([
    `WITH sink "${SECRET_URL}"`,
    `WITH sink = "${SECRET_URL}"`,
    `WITH sink = '${SECRET_URL}`,
    `WITH enable = '${SECRET_URL}'`,
    `WITH '${SECRET_URL}'`,
    `'${SECRET_URL}'`,
    `WHERE v > 1 OPTIONS (sink = '${SECRET_URL}')`,
    `WITH sink = '${SECRET_URL}x&${SECRET}'`,
    `WITH sink = '${SECRET_URL}%'`,
    `WITH sink = '${SECRET_URL}'${SECRET}'`,
    `WITH sink = 'kafka://u:${SECRET}@b.invalid?topic_name=t'`,
  ])('are not in the error for %s', async (rest) => {
    const { sql } = await openPlant()
    const error = await sql(`CREATE PIPE p FOR DATABASE plant ${rest}`).catch((thrown) => thrown)
    expect(error).toBeInstanceOf(InfluxError)
    expect(error.message).not.toContain(SECRET)
  })

  test('are not in an error of the store', async () => {
    const { sql } = await openPlant(undefined, (store) =>
      withMethods(store, {
        claim: (claim) =>
          claim.alias.includes(SECRET)
            ? Promise.reject(new InfluxError('forbidden', claim.alias))
            : store.claim(claim),
      }),
    )
    const error = await sql(`CREATE PIPE p FOR TABLE a WITH sink = '${SECRET_URL}'`).catch((thrown) => thrown)
    expect([error.message, error.cause]).toEqual([
      'the store failed to change the catalog of pipes (forbidden)',
      undefined,
    ])
  })
})

describe('a sink', () => {
  test('takes a key from a variable, as PEM or in base64, and shows only its name', () => {
    const pem = '-----BEGIN PRIVATE KEY-----\nMA\n'
    const url = 'kafka://a?topic_name=t&tls_enabled=true&client_cert=MA&client_key_env=IOTDB_INFLUX_SINK_KEY'
    expect(describeSink(url)).toBe(url.replace('=MA', '=redacted'))
    for (const key of [pem, btoa(pem)])
      expect(parseSinkUrl(url, { IOTDB_INFLUX_SINK_KEY: key }).tls?.key).toBe(pem)
  })

  test('has a default port, several brokers, and base64 with + or a space', () => {
    const pem = '-----BEGIN CERTIFICATE-----\n>>>>>>\n'
    expect(btoa(pem)).toContain('+')
    for (const plus of ['+', ' ', '%2B']) {
      const ca = btoa(pem).replaceAll('+', plus)
      const login = 'sasl_enabled=TRUE&sasl_user=u&sasl_password=a+b%26c&sasl_mechanism=scram-sha-512'
      expect(
        parseSinkUrl(`kafka://a,[::1]:19092?topic_name=t&tls_enabled=true&ca_cert=${ca}&${login}`),
      ).toMatchObject({
        brokers: [
          { host: 'a', port: 9093 },
          { host: '::1', port: 19_092 },
        ],
        tls: { ca: pem },
        sasl: { mechanism: 'SCRAM-SHA-512', username: 'u', password: 'a+b&c' },
      })
    }
  })

  test.each([
    ['http://a?topic_name=t', 'must look like'],
    ['kafka://a', 'needs a topic_name'],
    ['kafka://a?topic_name=__consumer_offsets', 'needs a topic_name'],
    ['kafka://a:70000?topic_name=t', 'host:port'],
    ['kafka://a?topic_name=t&ca_cert=MA', 'ca_cert without tls_enabled=true'],
    ['kafka://a?topic_name=t&tls_enabled=true&ca_cert=!', 'PEM file in base64'],
    ['kafka://a?topic_name=t&tls_enabled=true&client_key=MA', 'together'],
    ['kafka://a?topic_name=t&sasl_enabled=true&sasl_user=u', 'sasl_password'],
    [
      'kafka://a?topic_name=t&sasl_enabled=true&sasl_user=u&sasl_password_env=IOTDB_INFLUX_TOKEN',
      'with that prefix',
    ],
    ['kafka://a?topic_name=t&sasl_password=p&sasl_password_env=IOTDB_INFLUX_SINK_A', 'has both'],
    ['kafka://a?topic_name=t&sasl_password_env=IOTDB_INFLUX_SINK_A', 'without sasl_enabled=true'],
  ])('%s is refused', (url, message) => {
    expect(() => describeSink(url)).toThrow(message)
  })
})
