// The package `experimental/geo`: its functions on places, and the pipelines that filter and group rows by them.
import { s2 } from 's2js'
import { FluxError } from '../../errors.js'
import { type Arguments, expectType } from '../../library/arguments.js'
import { builtin, inFlux, type Member, type Members, option, type Packages } from '../../library/define.js'
import { convert } from '../../library/values/conversions.js'
import { columnArgument, perTable, type Step, transformation } from '../../plan/node.js'
import type { Cell } from '../../tables/column.js'
import { constantOf } from '../../tables/rows.js'
import { Table } from '../../tables/table.js'
import { recordOf } from '../../values/record.js'
import type { Value } from '../../values/value.js'
import { cellOf, gridOf, tokenOf } from './cells.js'
import { asArea, distanceBetween, pointAt, type Shape, shapeOf, verticesOf } from './shapes.js'

const PATH = 'experimental/geo'
const UNITS = '{distance: string}'
const KILOMETRES = recordOf([['distance', 'km']])
const EARTH_RADII = new Map<Value | undefined, number>([
  ['m', 6_371_010],
  ['km', 6371.01],
  ['mile', 6371.01 / 1.609344],
])

/** In the units of the argument, or else of the option. */
function earthRadius(args: Arguments): number {
  const units = args.find('units') ?? args.context.options.get(`${PATH}.units`) ?? KILOMETRES
  const radius = EARTH_RADII.get(expectType(units, 'record', 'units').get('distance'))
  if (radius === undefined) throw new FluxError('the unit of distance must be m, km or mile')
  return radius
}

function shapeArgument(args: Arguments, name: string): Shape {
  return shapeOf(args.get(name, 'record'), earthRadius(args), args.context)
}

function contains(args: Arguments): boolean {
  const area = asArea(shapeArgument(args, 'region'))
  return verticesOf(shapeArgument(args, 'geometry')).every((vertex) => area.containsPoint(vertex))
}

function distance(args: Arguments): number {
  const [region, geometry] = [shapeArgument(args, 'region'), shapeArgument(args, 'geometry')]
  return distanceBetween(region, geometry, args.context) * earthRadius(args)
}

function length(args: Arguments): number {
  return new s2.Polyline(verticesOf(shapeArgument(args, 'geometry'))).length() * earthRadius(args)
}

function relation(parameters: string, result: string, run: (args: Arguments) => Value): Member {
  return builtin(`(region: A, geometry: B, ${parameters}) => ${result} where A: Record, B: Record`, run)
}

/** Reduces each table to one value of the positions in its rows. */
function ofTrack(label: string, measure: (positions: (readonly [lat: Cell, lon: Cell])[]) => Value): Step {
  return perTable((table) => {
    const [lat, lon] = [table.get('lat'), table.get('lon')]
    const positions = lat.cells(table.length).map((cell, row) => [cell, lon.at(row)] as const)
    if (positions.some((position) => position.includes(null)))
      throw new FluxError('lat and lon must not be null')
    return Table.keyed(table.key, [constantOf(label, measure(positions))], 1)
  })
}

const ON_PLACES: Members = {
  units: option(UNITS, KILOMETRES),
  stContains: relation(`units: ${UNITS}`, 'bool', contains),
  stDistance: relation(`units: ${UNITS}`, 'float', distance),
  stLength: builtin(`(geometry: A, units: ${UNITS}) => float where A: Record`, length),
  ST_Contains: relation(`?units: ${UNITS}`, 'bool', contains),
  ST_Distance: relation(`?units: ${UNITS}`, 'float', distance),
  ST_DWithin: relation(
    `distance: float, ?units: ${UNITS}`,
    'bool',
    (args) => distance(args) <= args.get('distance', 'float'),
  ),
  ST_Intersects: relation(`?units: ${UNITS}`, 'bool', (args) => distance(args) <= 0),
  ST_Length: builtin(`(geometry: A, ?units: ${UNITS}) => float where A: Record`, length),
  getGrid: builtin(
    `(region: A, ?minSize: int, ?maxSize: int, ?level: int, ?maxLevel: int, units: ${UNITS})
      => {level: int, set: [string]} where A: Record`,
    (args) => gridOf(asArea(shapeArgument(args, 'region')), args),
  ),
  getLevel: builtin('(token: string) => int', (args) =>
    BigInt(s2.cellid.level(cellOf(args.get('token', 'string')))),
  ),
  s2CellIDToken: builtin('(?token: string, ?point: {lat: float, lon: float}, level: int) => string', tokenOf),
  s2CellLatLon: builtin('(token: string) => {lat: float, lon: float}', (args) => {
    const { lat, lng } = s2.cellid.latLng(cellOf(args.get('token', 'string')))
    return recordOf(Object.entries({ lat: lat / (Math.PI / 180), lon: lng / (Math.PI / 180) }))
  }),
}

const GRID = 'region, minSize=24, maxSize=-1, level=-1, s2cellIDLevel=-1'

const ON_STREAMS: Members = {
  ST_LineString: transformation('', () =>
    ofTrack('st_linestring', (positions) =>
      positions.map(([lat, lon]) => `${convert(lon, 'string')} ${convert(lat, 'string')}`).join(', '),
    ),
  ),
  totalDistance: transformation('?outputColumn: string', (args) =>
    ofTrack(columnArgument(args, 'outputColumn'), (positions) => {
      const points = positions.map(([lat, lon]) =>
        pointAt(expectType(lat, 'float', 'lat'), expectType(lon, 'float', 'lon')),
      )
      return new s2.Polyline(points).length() * earthRadius(args)
    }),
  ),
  _storedLevel: inFlux(`(tables, given) => if given != -1 then given else
    getLevel(token: (tables |> tableFind(fn: (key) => exists key.s2_cell_id) |> getColumn(column: "s2_cell_id"))[0])`),
  _withCell: inFlux(`(tables=<-, level) => tables
    |> map(fn: (r) => ({r with _cell_of_position: s2CellIDToken(level: level, point: {lat: r.lat, lon: r.lon})}))`),
  toRows: inFlux('(tables=<-) => tables |> schema.fieldsAsCols()', 'influxdata/influxdb/schema'),
  shapeData: inFlux(
    `(tables=<-, latField, lonField, level) => {
      names = [lonField: "lon", latField: "lat"]
      return tables
        |> map(fn: (r) => ({r with _field: dict.get(dict: names, key: r._field, default: r._field)}))
        |> toRows()
        |> map(fn: (r) => ({r with s2_cell_id: s2CellIDToken(level: level, point: {lat: r.lat, lon: r.lon})}))
        |> experimental.group(mode: "extend", columns: ["s2_cell_id"])
    }`,
    'dict',
    'experimental',
  ),
  gridFilter: inFlux(`(tables=<-, ${GRID}, units=units) => {
    maxLevel = _storedLevel(tables: tables, given: s2cellIDLevel)
    grid = getGrid(region, minSize, maxSize, level, maxLevel, units)
    coarsened = (token) => if grid.level == maxLevel then token else s2CellIDToken(token: token, level: grid.level)
    return tables |> filter(fn: (r) => contains(set: grid.set, value: coarsened(token: r.s2_cell_id)))
  }`),
  strictFilter: inFlux(
    '(tables=<-, region) => tables |> filter(fn: (r) => ST_Contains(geometry: {lat: r.lat, lon: r.lon}, region: region))',
  ),
  filterRows: inFlux(`(tables=<-, ${GRID}, strict=true) => {
    near = tables |> gridFilter(region, minSize, maxSize, level, s2cellIDLevel)
    labels = tables |> columns(column: "label") |> findColumn(fn: (key) => true, column: "label")
    rows = if contains(set: labels, value: "lat") then near else near |> toRows()
    return if strict then rows |> strictFilter(region) else rows
  }`),
  groupByArea: inFlux(`(tables=<-, newColumn, level, s2cellIDLevel=-1) =>
    (if level == _storedLevel(tables: tables, given: s2cellIDLevel)
      then tables |> duplicate(column: "s2_cell_id", as: newColumn)
      else tables |> _withCell(level) |> rename(columns: {_cell_of_position: newColumn}))
    |> group(columns: [newColumn])`),
  asTracks: inFlux(
    '(tables=<-, groupBy=["id", "tid"], orderBy=["_time"]) => tables |> group(columns: groupBy) |> sort(columns: orderBy)',
  ),
}

export const GEO: Packages = { [PATH]: { ...ON_PLACES, ...ON_STREAMS } }
