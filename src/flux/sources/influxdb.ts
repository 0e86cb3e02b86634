import { ALWAYS, allOf, equals, type Predicate } from '../../model/predicate.js'
import { compareText } from '../../model/series.js'
import { NANOSECONDS } from '../../model/time.js'
import { FluxError } from '../errors.js'
import { Arguments, expectType } from '../library/arguments.js'
import { builtin, inFlux, type Member, type Packages } from '../library/define.js'
import { BUCKET_PARAMETERS, bucketArgument, refuseOtherServers, SERVER } from '../plan/bucket-argument.js'
import { piped, type Step, streamOf, transformation } from '../plan/node.js'
import { conditionsOf } from '../planner/conditions.js'
import { Cardinality } from '../planner/storage/listings.js'
import { knownValue, storagePredicate } from '../planner/storage/predicate.js'
import { From, Read } from '../planner/storage/reads.js'
import { Column } from '../tables/column.js'
import { eachPiece, flowOf } from '../tables/flow.js'
import { GroupKey } from '../tables/group-key.js'
import { Table } from '../tables/table.js'
import { PickColumns } from '../transforms/columns.js'
import { Distinct, Keys } from '../transforms/distinct.js'
import { Filter } from '../transforms/filter.js'
import { Group } from '../transforms/group.js'
import { Pivot } from '../transforms/pivot.js'
import { Range, rangeArgument } from '../transforms/range.js'
import { FluxFunction } from '../values/function.js'
import { Time } from '../values/scalars.js'
import type { Stream } from '../values/value.js'

/** One table, keyed by the organization. */
function catalogTable(args: Arguments, columnsOf: (organization: Column) => Promise<Column[]>): Stream {
  refuseOtherServers(args)
  const make = async (): Promise<Table> => {
    const organization = Column.constant('organizationID', 'string', await args.context.environment.orgId())
    const columns = await columnsOf(organization)
    const length = Math.max(...columns.map(({ values }) => values?.length ?? 0))
    return new Table(new GroupKey([organization]), columns, length)
  }
  return streamOf(args, { run: () => flowOf(make) })
}

function retentionColumn(seconds: readonly number[]): Column {
  return Column.of(
    'retentionPeriod',
    BigInt64Array.from(seconds, (each) => BigInt(each) * NANOSECONDS.s),
  )
}

function buckets(args: Arguments): Stream {
  return catalogTable(args, async (organization) => {
    const all = (await args.context.environment.database.buckets.list()).toSorted((a, b) =>
      compareText(a.name, b.name),
    )
    return [
      Column.of(
        'name',
        all.map(({ name }) => name),
      ),
      Column.of(
        'id',
        all.map(({ id }) => id),
      ),
      organization,
      Column.constant('retentionPolicy', 'string', ''),
      retentionColumn(all.map(({ retentionSeconds }) => retentionSeconds)),
    ]
  })
}

function databases(args: Arguments): Stream {
  return catalogTable(args, async (organization) => {
    const { database } = args.context.environment
    const retentions = new Map(
      (await database.buckets.list()).map(({ id, retentionSeconds }) => [id, retentionSeconds]),
    )
    const all = (await database.mappings.list()).filter(({ bucketId }) => retentions.has(bucketId))
    return [
      organization,
      Column.of(
        'databaseName',
        all.map((mapping) => mapping.database),
      ),
      Column.of(
        'retentionPolicy',
        all.map(({ retentionPolicy }) => retentionPolicy),
      ),
      retentionColumn(all.map(({ bucketId }) => retentions.get(bucketId) ?? 0)),
      Column.of(
        'default',
        Uint8Array.from(all, ({ isDefault }) => Number(isDefault)),
      ),
      Column.of(
        'bucketId',
        all.map(({ bucketId }) => bucketId),
      ),
    ]
  })
}

function cardinalityPredicate(args: Arguments): Predicate {
  const fn = args.optional('predicate', 'function')
  if (fn === undefined) return ALWAYS
  const conditions = conditionsOf(fn)
  const predicates = conditions?.all.map((condition) =>
    knownValue(condition, conditions.closure) === true
      ? ALWAYS
      : storagePredicate(condition, conditions.closure),
  )
  if (predicates?.every((predicate) => predicate !== undefined)) return allOf(predicates)
  throw new FluxError('the predicate may only compare tags with literals')
}

function cardinality(args: Arguments): Stream {
  const range = rangeArgument(args)
  return streamOf(
    args,
    new Cardinality({
      bucket: bucketArgument(args),
      bounds: range,
      range,
      predicate: cardinalityPredicate(args),
    }),
  )
}

const DEFAULT_SPAN = 30n * NANOSECONDS.d

const SOURCE_OPTION = 'influxdata/influxdb/schema._from'

/** The points to list from: the bucket's, unless the program has named another source in `option schema._from`. */
function listedPoints(args: Arguments): Stream {
  const range = rangeArgument(args, args.context.now - DEFAULT_SPAN)
  const measurement = args.optional('measurement', 'string')
  const source = args.context.options.get(SOURCE_OPTION)
  if (!(source instanceof FluxFunction)) {
    const predicate = measurement === undefined ? ALWAYS : equals('measurement', measurement)
    return streamOf(args, new Read({ bucket: bucketArgument(args), bounds: range, range, predicate }))
  }
  const tables = expectType(source.call({ bucket: args.value('bucket') }), 'stream', '_from')
  const bounds = new Arguments({ ...args.site, names: ['start', 'stop'] }, [
    new Time(range.start),
    new Time(range.stop),
  ])
  return piped(
    args,
    tables,
    new Range(bounds),
    ...(measurement === undefined ? [] : [onlyMeasurement(measurement)]),
  )
}

function onlyMeasurement(name: string): Step {
  const matching = (piece: Table): Table | undefined => {
    const column = piece.find('_measurement')
    const rows = piece.where((row) => column?.at(row) === name)
    return rows.length > 0 ? rows : undefined
  }
  return { run: (run, input) => eachPiece(input, run, matching) }
}

/** A function of `schema`: a read, and steps that the planner turns into a listing where InfluxDB does. */
function listing(parameters: string, stepsOf: (args: Arguments) => Step[]): Member {
  return builtin(`(bucket: string, ${parameters}?start: A, ?stop: B) => stream[D]`, (args) => {
    const fn = args.optional('predicate', 'function')
    return piped(args, listedPoints(args), ...(fn ? [new Filter(fn)] : []), ...stepsOf(args))
  })
}

function valuesOf(label: string): Step[] {
  return [new PickColumns([label], true), new Group([]), new Distinct(label)]
}

function tagKeys(): Step[] {
  return [new Keys('_value'), new PickColumns(['_value'], true), new Distinct('_value')]
}

const PREDICATE = '?predicate: (r: C) => bool, '
const MEASUREMENT = 'measurement: string, '

const SCHEMA = {
  fieldsAsCols: transformation('', () => new Pivot(['_time'], ['_field'], '_value')),
  measurements: listing('', () => valuesOf('_measurement')),
  tagKeys: listing(PREDICATE, tagKeys),
  tagValues: listing(`tag: string, ${PREDICATE}`, (args) => valuesOf(args.get('tag', 'string'))),
  fieldKeys: listing(PREDICATE, () => valuesOf('_field')),
  measurementTagKeys: listing(MEASUREMENT, tagKeys),
  measurementTagValues: listing(`tag: string, ${MEASUREMENT}`, (args) => valuesOf(args.get('tag', 'string'))),
  measurementFieldKeys: listing(MEASUREMENT, () => valuesOf('_field')),
}

export const STORED_DATA: Packages = {
  'influxdata/influxdb': {
    from: builtin(
      `(${BUCKET_PARAMETERS}) => stream[{B with _measurement: string, _field: string, _time: time, _value: A}]`,
      (args) => streamOf(args, new From(bucketArgument(args))),
    ),
    buckets: builtin(`(${SERVER}) => stream[A]`, buckets),
    cardinality: builtin(`(${BUCKET_PARAMETERS}, ${PREDICATE}start: A, ?stop: B) => stream[D]`, cardinality),
  },
  'influxdata/influxdb/schema': { ...SCHEMA, _from: inFlux('(bucket) => from(bucket)') },
  'influxdata/influxdb/v1': { ...SCHEMA, databases: builtin(`(${SERVER}) => stream[A]`, databases) },
  'experimental/query': {
    fromRange: inFlux(
      '(bucket, start, stop=now()) => from(bucket: bucket) |> range(start: start, stop: stop)',
    ),
    filterMeasurement: inFlux(
      '(measurement, table=<-) => table |> filter(fn: (r) => r._measurement == measurement)',
    ),
    filterFields: inFlux(`(fields=[], table=<-) =>
      if length(arr: fields) > 0 then table |> filter(fn: (r) => contains(value: r._field, set: fields)) else table`),
    inBucket: inFlux(`(bucket, measurement, start, stop=now(), fields=[], predicate=(r) => true) =>
      fromRange(bucket, start, stop) |> filterMeasurement(measurement) |> filter(fn: predicate) |> filterFields(fields)`),
  },
}
