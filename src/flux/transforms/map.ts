import { FluxError } from '../errors.js'
import { type Arguments, expectType } from '../library/arguments.js'
import { inFlux, type Member, type Packages } from '../library/define.js'
import { type Step, type StepContext, transformation } from '../plan/node.js'
import { mentions } from '../syntax/walk.js'
import type { Column } from '../tables/column.js'
import { collect, eachPiece, type Flow, foreseen, scattered } from '../tables/flow.js'
import { GroupKey, sortedByLabel } from '../tables/group-key.js'
import { gathered, sortedByKey } from '../tables/key-order.js'
import { constantOf, propertyOf, RecordCollector, RowCursor, rowTypeChecker } from '../tables/rows.js'
import { Table } from '../tables/table.js'
import { Closure, type FluxFunction } from '../values/function.js'
import { Shape, snapshotOf } from '../values/record.js'
import { splitBy } from './group.js'

/** A row function, taken apart so that columns which it merely passes on need no work for each row. */
interface Mapping {
  /** Whether a column of the row stays, beside the properties that the function names. */
  readonly keeps: (label: string) => boolean
  readonly copies: readonly { readonly label: string; readonly source: string }[]
  /** Returns the remaining properties, if there are any. */
  readonly compute: FluxFunction | undefined
  readonly changesOnlyValue?: boolean
}

function mappingOf(fn: FluxFunction): Mapping {
  const whole: Mapping = { keeps: () => false, copies: [], compute: fn }
  if (!(fn instanceof Closure) || fn.node.result.kind !== 'record') return whole
  const { result, statements } = fn.node
  const names = new Set(result.properties.map(({ name }) => name))
  const isPlain = (result.base?.name ?? 'r') === 'r' && names.size === result.properties.length
  if (!isPlain || statements.some((statement) => statement.kind === 'assignment' && statement.name === 'r'))
    return whole
  const copies = result.properties.flatMap(({ name, value }) => {
    const source = propertyOf(value, 'r')
    return source === undefined ? [] : { label: name, source }
  })
  const properties = result.properties.filter(({ value }) => propertyOf(value, 'r') === undefined)
  const hasWork = properties.length > 0 || statements.length > 0
  const compute = hasWork ? fn.withResult({ ...result, base: undefined, properties }) : undefined
  const extendsRow = result.base !== undefined
  const changesOnlyValue = extendsRow && [...names].join() === '_value'
  return { keeps: (label) => extendsRow && !names.has(label), copies, compute, changesOnlyValue }
}

/** InfluxDB sorts the new columns by name, unless it runs the function a column at a time. */
function arrangementOf(fn: FluxFunction): (columns: readonly Column[], input: Table) => Column[] {
  if (!(fn instanceof Closure) || !fn.isVectorized || fn.node.result.kind !== 'record') return sortedByLabel
  const { base, properties } = fn.node.result
  return (columns, input) => {
    const order = new Set([
      ...(base ? input.columns.map(({ label }) => label) : []),
      ...properties.map(({ name }) => name),
    ])
    const shape = new Shape([...order])
    return columns.toSorted((a, b) => shape.slotOf(a.label) - shape.slotOf(b.label))
  }
}

/** Working a column at a time, InfluxDB learns the number of rows only from a column that comes from the input. */
function isVectorizedConstant(fn: FluxFunction): boolean {
  return fn instanceof Closure && fn.isVectorized && !mentions(fn.node.result, 'r')
}

/** Whatever goes wrong in its function, InfluxDB's `map` blames the query. */
function asInvalid(error: unknown): never {
  if (!(error instanceof FluxError) || error.code !== 'internal error') throw error
  throw new FluxError(error.detail, { span: error.span, isLimit: error.isLimit })
}

export function map(fn: FluxFunction): Step {
  return {
    run(run: StepContext, input: Flow): Flow {
      const { keeps, copies, compute, changesOnlyValue } = mappingOf(fn)
      const arrange = arrangementOf(fn)
      const givesNoRows = isVectorizedConstant(fn)
      const cursor = new RowCursor()
      const values = [cursor]
      const call = compute?.bind(['r'])
      const typesFor = rowTypeChecker(fn)

      async function computedColumns({ columns, length }: Table): Promise<Column[]> {
        if (call === undefined) return []
        const types = typesFor(columns)
        const records = new RecordCollector()
        const visit = (row: number): void => {
          cursor.row = row
          records.add(call(values))
        }
        cursor.moveTo(columns)
        await run.context.eachRow(1, visit)
        if (cursor.hasVaried || run.context.maySend)
          await run.context.eachRow(length - 1, (row) => visit(row + 1))
        return records.columns(types)
      }

      const output = eachPiece(input, run, async (piece) => {
        if (piece.length === 0) return undefined
        const kept = piece.columns.filter(({ label }) => keeps(label))
        const copied = copies.flatMap(({ label, source }) => piece.find(source)?.renamed(label) ?? [])
        const computed = await computedColumns(piece).catch(asInvalid)
        const columns = arrange([...kept, ...copied, ...computed], piece)

        const key = columns.filter(({ label }) => piece.key.has(label))
        return columns.length === 0 || givesNoRows
          ? Table.empty(new GroupKey(key), columns)
          : splitBy(piece.reshaped(columns), key)
      })

      // No key of a read has `_value`.
      return scattered(changesOnlyValue ? foreseen(output, input) : output)
    },
  }
}

function reduce(args: Arguments): Step {
  const fn = args.get('fn', 'function')
  const identity = args.get('identity', 'record')
  return {
    run(run: StepContext, input: Flow): Flow {
      const call = fn.bind(['r', 'accumulator'])
      const cursor = new RowCursor()
      const checkTypes = rowTypeChecker(fn)
      const keys = new Set<string>()
      const output = collect(gathered(input, run), run, (inputKey) => {
        let accumulator = identity
        return {
          async add({ columns, length }: Table): Promise<undefined> {
            checkTypes(columns)
            cursor.moveTo(columns)
            await run.context.eachRow(length, (row) => {
              cursor.row = row
              accumulator = snapshotOf(expectType(call([cursor, accumulator]), 'record', 'fn'))
            })
          },
          finish(): Table {
            const columns = accumulator.entries().map(([label, value]) => {
              if (value === null) throw new FluxError(`null values are not supported for "${label}"`)
              return constantOf(label, value)
            })
            const key = inputKey.with(...columns.filter(({ label }) => inputKey.has(label)))
            if (keys.has(key.id)) throw new FluxError('two reducers writing result to the same table')
            keys.add(key.id)
            return Table.keyed(key, sortedByLabel(columns.filter(({ label }) => !key.has(label))), 1)
          },
        }
      })
      return sortedByKey(output, run)
    },
  }
}

function conversion(name: string): Member {
  return inFlux(`(tables=<-) => tables |> map(fn: (r) => ({r with _value: ${name}(v: r._value)}))`)
}

export const MAPPING: Packages = {
  universe: {
    map: transformation('fn: (r: A) => B, ?mergeKey: bool', (args) => map(args.get('fn', 'function'))),
    reduce: transformation('fn: (r: A, accumulator: C) => C, identity: C', reduce),
    toBool: conversion('bool'),
    toFloat: conversion('float'),
    toInt: conversion('int'),
    toString: conversion('string'),
    toTime: conversion('time'),
    toUInt: conversion('uint'),
    // As in InfluxDB, `timeColumn` has no effect.
    truncateTimeColumn: inFlux(
      `(unit, timeColumn="_time", tables=<-) =>
        tables |> map(fn: (r) => ({r with _time: date.truncate(t: r._time, unit: unit)}))`,
      'date',
    ),
  },
}
