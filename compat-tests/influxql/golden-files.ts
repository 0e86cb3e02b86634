// Reads the YAML files of `influxql/v1validation`.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'yaml'
import { FIRST_BUCKET, newScenario, type Scenario } from './scenario.js'

interface GoldenFile {
  readonly dataset?: string
  readonly tests: readonly { name?: string; query: string; result: string }[]
}

const DATABASE = 'mydb'

export function readGoldenFiles(folder: string): Scenario[] {
  return readdirSync(folder).map((file) => {
    const { dataset, tests }: GoldenFile = parse(readFileSync(join(folder, file), 'utf8'))
    const scenario = newScenario(file)
    if (dataset === undefined) return { ...scenario, obstacle: "it uses InfluxDB's data generator" }
    scenario.actions.push(
      { kind: 'write', bucket: FIRST_BUCKET, lines: dataset },
      { kind: 'mapping', bucket: FIRST_BUCKET, database: DATABASE, policy: 'autogen', isDefault: true },
    )
    for (const [at, { name = `query ${at + 1}`, query, result }] of tests.entries()) {
      const parameters = { q: query, db: DATABASE, epoch: 'ns' }
      scenario.actions.push({ kind: 'check', name, parameters, accept: 'application/csv', expected: result })
    }
    return scenario
  })
}
