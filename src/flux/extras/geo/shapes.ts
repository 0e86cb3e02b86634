// Reads the records that describe places, and measures them on the unit sphere, in radians.
import { r1, s1, s2 } from 's2js'
import { FluxError } from '../../errors.js'
import type { Context } from '../../interpreter/context.js'
import { expectType } from '../../library/arguments.js'
import type { FluxRecord } from '../../values/record.js'
import type { Value } from '../../values/value.js'

export type Area = s2.Rect | s2.Cap | s2.Loop
export type Shape = Area | s2.Point | s2.Polyline

/** An operation on a vertex or a cell costs about as much as this many calls. */
export const GEOMETRY_STEPS = 20

export function pointAt(lat: number, lon: number): s2.Point {
  return s2.Point.fromLatLng(s2.LatLng.fromDegrees(lat, lon))
}

function numberIn(record: FluxRecord, name: string): number {
  const number = expectType(record.get(name) ?? null, 'float', name)
  if (!Number.isFinite(number)) throw new FluxError(`${name} must be finite`)
  return number
}

export function pointOf(record: FluxRecord): s2.Point {
  return pointAt(numberIn(record, 'lat'), numberIn(record, 'lon'))
}

/** A record is told by the names of its properties. A circle's radius is in the units of `earthRadius`. */
export function shapeOf(record: FluxRecord, earthRadius: number, context: Context): Shape {
  const names = record.shape.names.toSorted().join()
  switch (names) {
    case 'lat,lon':
      return pointOf(record)
    case 'lat,lon,radius':
      return s2.Cap.fromCenterAngle(pointOf(record), numberIn(record, 'radius') / earthRadius)
    case 'maxLat,maxLon,minLat,minLon':
      return new s2.Rect(new r1.Interval(...sideOf(record, 'Lat')), new s1.Interval(...sideOf(record, 'Lon')))
    case 'points':
      return polygonOf(expectType(record.at(0), 'array', names), context)
    case 'linestring':
      return pathOf(expectType(record.at(0), 'string', names), context)
    default:
      throw new FluxError(`no geometry has the properties {${names}}`)
  }
}

function sideOf(box: FluxRecord, axis: string): [number, number] {
  const ends = [`min${axis}`, `max${axis}`].map((name) => numberIn(box, name) * (Math.PI / 180))
  return [Math.min(...ends), Math.max(...ends)]
}

/** A filter asks about the same polygon for every row. */
const polygons = new WeakMap<readonly Value[], s2.Loop>()

function polygonOf(corners: readonly Value[], context: Context): s2.Loop {
  if (corners.length < 3) throw new FluxError('a polygon must have at least 3 points')
  context.step(corners.length * GEOMETRY_STEPS)
  const loop =
    polygons.get(corners) ?? loopOf(corners.map((corner) => pointOf(expectType(corner, 'record', 'points'))))
  polygons.set(corners, loop)
  return loop
}

/** The smaller of the two areas that the corners bound, whichever way round they go. */
function loopOf(corners: s2.Point[]): s2.Loop {
  const loop = new s2.Loop(corners)
  return loop.area() < 2 * Math.PI ? loop : new s2.Loop(corners.toReversed())
}

function pathOf(text: string, context: Context): s2.Polyline {
  const points = text.split(',').map((pair) => {
    context.step(GEOMETRY_STEPS)
    const [lon, lat] = pair.trim().split(/\s+/).map(Number)
    if (Number.isFinite(lon) && Number.isFinite(lat)) return pointAt(lat, lon)
    throw new FluxError('a linestring must be pairs of a longitude and a latitude, divided by commas')
  })
  return new s2.Polyline(points)
}

export function asArea(shape: Shape): Area {
  if (shape instanceof s2.Point || shape instanceof s2.Polyline)
    throw new FluxError('the region must be a box, a circle or a polygon')
  return shape
}

/** The points of a geometry, which is a point or a linestring. */
export function verticesOf(shape: Shape): s2.Point[] {
  if (shape instanceof s2.Point) return [shape]
  if (shape instanceof s2.Polyline) return shape.points
  throw new FluxError('the geometry must be a point or a linestring')
}

export function distanceBetween(region: Shape, geometry: Shape, context: Context): number {
  const vertices = verticesOf(geometry)
  if (region instanceof s2.Cap)
    return Math.max(distanceBetween(region.center, geometry, context) - region.radius(), 0)
  // InfluxDB does not measure from a linestring, and answers with zero.
  if (region instanceof s2.Polyline) return 0
  if (region instanceof s2.Point)
    return vertices.length === 1
      ? region.distance(vertices[0])
      : distanceFrom(geometry as s2.Polyline, [region])
  if (region instanceof s2.Rect && geometry instanceof s2.Point) return distanceFromBox(region, geometry)
  const loop = region instanceof s2.Loop ? region : loopOf([0, 1, 2, 3].map((at) => cornerOf(region, at)))
  context.step(loop.numVertices() * vertices.length * GEOMETRY_STEPS)
  return vertices.some((vertex) => loop.containsPoint(vertex)) ? 0 : distanceFrom(loop, vertices)
}

function cornerOf(box: s2.Rect, at: number): s2.Point {
  return s2.Point.fromLatLng(box.vertex(at))
}

/** From the edges of a shape to a point, or to the path through several. */
function distanceFrom(shape: s2.Loop | s2.Polyline, path: readonly s2.Point[]): number {
  const index = new s2.ShapeIndex()
  index.add(shape)
  const options = new s2.ClosestEdgeQueryOptions()
  options.includeInteriors = false
  options.useBruteForce = true
  const query = new s2.ClosestEdgeQuery(index, options)
  const least = path.reduce((least, point, at) => {
    const target =
      at === 0 ? new s2.EdgeQueryPointTarget(point) : new s2.EdgeQueryEdgeTarget(path[at - 1], point)
    return Math.min(least, query.getDistance(target))
  }, Number.POSITIVE_INFINITY)
  return s1.chordangle.angle(least)
}

/** A box lies between two parallels, which are no edges in the sense of S2, and two meridians, which are. */
function distanceFromBox(box: s2.Rect, point: s2.Point): number {
  const { lat, lng } = s2.LatLng.fromPoint(point)
  if (box.lng.contains(lng)) return Math.max(0, lat - box.lat.hi, box.lat.lo - lat)
  const fromSide = (...corners: number[]): number =>
    distanceFrom(new s2.Polyline(corners.map((at) => cornerOf(box, at))), [point])
  return Math.min(fromSide(0, 3), fromSide(1, 2))
}
