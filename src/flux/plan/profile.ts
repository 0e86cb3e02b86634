// The package `profiler`. A query that enables a profiler gets one more result, which says where its time went. The
// tables `query` and `operator` have InfluxDB's columns, and `statement` adds what each of IoTDB's statements cost.
import { StatementList, watchStatements } from '../../model/statement-watch.js'
import type { Context } from '../interpreter/context.js'
import { option, type Packages } from '../library/define.js'
import { type Cell, Column, type ColumnType } from '../tables/column.js'
import type { Batches } from '../tables/flow.js'
import { GroupKey } from '../tables/group-key.js'
import { rowCountOf, Table } from '../tables/table.js'
import { isArray } from '../values/value.js'
import type { PlanNode } from './node.js'

export const PROFILER_OPTIONS: Packages = { profiler: { enabledProfilers: option('[string]', ['']) } }

export const PROFILE_RESULT = '_profiler'

/** Times are in milliseconds. */
interface Operator {
  readonly label: string
  /** With the time of its inputs. */
  total: number
  /** These are of its own time, for each batch that it was asked for. */
  count: number
  least: number
  most: number
  sum: number
  rows: number
}

export class Profile {
  readonly stop: () => void
  readonly #statements = new StatementList()
  readonly #operators = new Map<PlanNode, Operator>()
  readonly #startedAt = performance.now()
  readonly #phaseEnds = { compile: 0, plan: 0 }

  /** Statements are watched from the start, since evaluating the program may read before an option is known. */
  constructor(private readonly context: Context) {
    this.stop = watchStatements(context.environment.signal, this.#statements.add)
  }

  /** As in InfluxDB, names of no profiler are passed over. */
  get enabled(): string[] {
    const names = this.context.options.get('profiler.enabledProfilers') ?? null
    return isArray(names) ? [...new Set(names)].filter((name) => name === 'query' || name === 'operator') : []
  }

  endPhase(phase: 'compile' | 'plan'): void {
    this.#phaseEnds[phase] = performance.now()
  }

  /** A step runs only while it is asked for a batch, so its own time is that wait, less the part that its inputs took. */
  measure(node: PlanNode, batches: Batches): Batches {
    const operator = this.#operatorOf(node)
    const inputs = [...new Set(node.inputs)].map((input) => this.#operatorOf(input))
    const timeOfInputs = (): number => inputs.reduce((sum, { total }) => sum + total, 0)
    async function* measured(): Batches {
      let [start, inputsAtStart] = [performance.now(), timeOfInputs()]
      const count = (): void => {
        const elapsed = performance.now() - start
        const own = Math.max(0, elapsed - (timeOfInputs() - inputsAtStart))
        operator.total += elapsed
        operator.sum += own
        operator.least = operator.count++ === 0 ? own : Math.min(operator.least, own)
        operator.most = Math.max(operator.most, own)
      }
      for await (const batch of batches) {
        count()
        operator.rows += rowCountOf(batch)
        yield batch
        start = performance.now()
        inputsAtStart = timeOfInputs()
      }
      count()
    }
    return measured()
  }

  tables(): Table[] {
    const tables = this.enabled.map((name) => (name === 'query' ? this.#queryTable() : this.#operatorTable()))
    return this.#statements.runs.length === 0 ? tables : [...tables, this.#statementTable()]
  }

  #operatorOf(node: PlanNode): Operator {
    const label = `${node.site.functionName}${this.#operators.size}`
    const operator = this.#operators.get(node) ?? {
      label,
      total: 0,
      count: 0,
      least: 0,
      most: 0,
      sum: 0,
      rows: 0,
    }
    this.#operators.set(node, operator)
    return operator
  }

  #queryTable(): Table {
    const { compile, plan } = this.#phaseEnds
    const now = performance.now()
    const lines = [...this.#operators].flatMap(([{ inputs }, { label }]) => [
      `  "${label}"`,
      ...inputs.map((input) => `  "${this.#operatorOf(input).label}" -> "${label}"`),
    ])
    // What has no counterpart here is null.
    return tableOf('query', [
      ['TotalDuration', 'int', [nanoseconds(now - this.#startedAt)]],
      ['CompileDuration', 'int', [nanoseconds(compile - this.#startedAt)]],
      ['QueueDuration', 'int', [null]],
      ['PlanDuration', 'int', [nanoseconds(plan - compile)]],
      ['RequeueDuration', 'int', [null]],
      ['ExecuteDuration', 'int', [nanoseconds(now - plan)]],
      ['Concurrency', 'int', [null]],
      ['MaxAllocated', 'int', [null]],
      ['TotalAllocated', 'int', [null]],
      ['RuntimeErrors', 'string', ['']],
      ['flux/query-plan', 'string', [`digraph {\n${lines.join('\n')}\n}\n`]],
    ])
  }

  #operatorTable(): Table {
    const operators = [...this.#operators.values()]
    return tableOf('operator', [
      ['Type', 'string', Array.from(this.#operators.keys(), ({ site }) => site.functionName)],
      ['Label', 'string', operators.map(({ label }) => label)],
      ['Count', 'int', operators.map(({ count }) => BigInt(count))],
      ['MinDuration', 'int', operators.map(({ least }) => nanoseconds(least))],
      ['MaxDuration', 'int', operators.map(({ most }) => nanoseconds(most))],
      ['DurationSum', 'int', operators.map(({ sum }) => nanoseconds(sum))],
      ['MeanDuration', 'float', operators.map(({ sum, count }) => Number(nanoseconds(sum)) / (count || 1))],
      ['Rows', 'int', operators.map(({ rows }) => BigInt(rows))],
    ])
  }

  #statementTable(): Table {
    const { runs } = this.#statements
    return tableOf('statement', [
      ['Statement', 'string', runs.map(({ statement }) => statement)],
      ['Duration', 'int', runs.map(({ milliseconds }) => nanoseconds(milliseconds))],
      ['Rows', 'int', runs.map(({ rows }) => BigInt(rows))],
    ])
  }
}

const nanoseconds = (milliseconds: number): bigint => BigInt(Math.round(milliseconds * 1e6))

function tableOf(name: string, columns: readonly (readonly [string, ColumnType, readonly Cell[]])[]): Table {
  return Table.keyed(
    new GroupKey([Column.constant('_measurement', 'string', `profiler/${name}`)]),
    columns.map((column) => Column.ofCells(...column)),
    columns[0][2].length,
  )
}
