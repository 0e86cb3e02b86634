// Reads the Go tests of `influxql/v1tests`. Each runs against stand-ins for its helpers, which only note what it asks.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { zoneNamed } from '../../src/compute/time/zone.js'
import { currentTime, MAX_TIME, NANOSECONDS } from '../../src/model/time.js'
import { GoFile, type Scope, Unreadable } from './go-interpreter.js'
import { GO_LIBRARY, GoTime } from './go-library.js'
import { FIRST_BUCKET, newScenario, type Scenario } from './scenario.js'

interface GoQuery {
  readonly name: string
  readonly command: string
  readonly exp: string
  readonly params?: Readonly<Record<string, readonly string[]>>
  readonly skip?: string
}

interface GoMapping {
  readonly Database: string
  readonly RetentionPolicy: string
  readonly Default: boolean
  readonly BucketID: string
}

/** A test's client sends no other parameters, whatever its table says. */
const SENT_PARAMETERS = ['db', 'epoch', 'params', 'chunked', 'chunk_size']

/** Ends a test that InfluxDB skips too. */
class Skipped extends Error {}

function helpersFor(scenario: Scenario): Scope {
  const { actions } = scenario
  const nothing = (): undefined => undefined
  const map = ({ BucketID, Database, RetentionPolicy, Default }: GoMapping): void => {
    actions.push({
      kind: 'mapping',
      bucket: BucketID,
      database: Database,
      policy: RetentionPolicy,
      isDefault: Default,
    })
  }
  const mapFirst = (Database: string, RetentionPolicy: string): void =>
    map({ Database, RetentionPolicy, Default: true, BucketID: FIRST_BUCKET })
  const write = (lines: string, bucket = FIRST_BUCKET): void => {
    actions.push({ kind: 'write', bucket, lines })
  }
  const check = ({ name, command, exp, params = {}, skip }: GoQuery): void => {
    if (skip) return
    const sent = SENT_PARAMETERS.filter((key) => params[key]?.[0]).map((key) => [key, params[key][0]])
    const parameters = { q: command, ...Object.fromEntries(sent) }
    actions.push({ kind: 'check', name, parameters, accept: 'application/json', expected: exp })
  }
  const newTest = (database?: string, policy = '') => ({
    writes: [] as { data: string; bucketID?: string }[],
    queries: [] as GoQuery[],
    addQueries(...queries: GoQuery[]): void {
      this.queries.push(...queries)
    },
    Run(): void {
      for (const { data, bucketID } of this.writes) write(data, bucketID)
      if (database !== undefined) mapFirst(database, policy)
      for (const query of this.queries) check(query)
    },
  })

  const mappings = { Create: (_: unknown, mapping: GoMapping) => map(mapping) }
  const buckets = {
    CreateBucket(_: unknown, bucket: { Name: string; ID?: string }): void {
      bucket.ID = bucket.Name
      actions.push({ kind: 'bucket', bucket: bucket.Name })
    },
  }
  const server = {
    DefaultOrgID: '',
    DefaultUserID: '',
    MustNewAdminClient: () => ({ ...buckets, DBRPMappingService: mappings }),
    Launcher: { Launcher: { BucketService: () => buckets }, DBRPMappingService: () => mappings },
    Execute: (_: unknown, __: unknown, query: GoQuery) => check(query),
  }
  return {
    t: {
      Parallel: nothing,
      Run: (_: string, body: (t: unknown) => void) => body({}),
      Skip(): never {
        throw new Skipped()
      },
    },
    OpenServer(_: unknown, configure?: (options: unknown) => void): unknown {
      const CoordinatorConfig = {}
      configure?.({ CoordinatorConfig })
      for (const name of Object.keys(CoordinatorConfig))
        scenario.obstacle = `it changes InfluxDB's setting ${name}`
      return server
    },
    NewTestServer(_: unknown, __: unknown, database: string, policy: string, ...lines: string[]): unknown {
      write(lines.join('\n'))
      mapFirst(database, policy)
      return server
    },
    NewTest: newTest,
    NewEmptyTest: newTest,
    now: () => new GoTime(currentTime()),
    yesterday: () => new GoTime(currentTime() - NANOSECONDS.d),
    mustParseTime: (_: string, text: string) => GoTime.parse(text),
    // Despite its name, that helper gives the complement of a signed zero.
    maxInt64: () => String(~0n),
    LosAngeles: zoneNamed('America/Los_Angeles'),
    models: { MaxNanoTime: MAX_TIME },
    require: { NoError: nothing },
    icontext: { SetAuthorizer: nothing },
    tests: { MakeAuthorization: nothing },
    influxdb: { OperPermissions: nothing, BucketTypeUser: 0n },
  }
}

export function readServerTests(folder: string): Scenario[] {
  const names = readdirSync(folder).filter((name) => name.endsWith('_test.go'))
  const functions = names.flatMap((name) => [
    ...new GoFile(readFileSync(join(folder, name), 'utf8')).functions(),
  ])
  return functions.flatMap(([name, run]) => {
    if (!name.startsWith('Test')) return []
    const scenario = newScenario(name)
    try {
      run({ ...GO_LIBRARY, ...helpersFor(scenario) })
    } catch (error) {
      if (error instanceof Skipped) return []
      if (!(error instanceof Unreadable)) throw new Error(`cannot read ${name}`, { cause: error })
      scenario.obstacle = `it uses Go's ${error.message}`
    }
    return [scenario]
  })
}
