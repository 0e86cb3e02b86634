import { currentTime, MAX_TIME, MIN_TIME } from '../../../model/time.js'
import { FluxError } from '../../errors.js'
import { Time } from '../../values/scalars.js'
import { builtin, constant, option, type Packages } from '../define.js'
import { bitwise } from './bitwise.js'
import { boundaries, movedBoundaries } from './boundaries.js'
import { array, dict, experimentalArray, record } from './collections.js'
import { date, timeable, timezone } from './date.js'
import { hash, hex, http } from './encodings.js'
import { experimentalJson, json } from './json.js'
import { math } from './math.js'
import { regexp } from './regexp.js'
import { strings } from './strings.js'
import { dynamic, types } from './types.js'
import { universe } from './universe.js'

const FLUX_VERSION = 'v0.200.0'
const TASKS = 'influxdata/influxdb/tasks'
const NULL_TYPES = /^(?:bool|u?int|float|string|time|duration|bytes|regexp)$/

/** Every function that neither takes nor gives a stream. */
export const VALUE_PACKAGES: Packages = {
  universe,
  array,
  bitwise,
  'contrib/bonitoo-io/hex': hex,
  'contrib/qxip/hash': hash,
  date,
  'date/boundaries': movedBoundaries,
  dict,
  experimental: {
    addDuration: date.add,
    subDuration: date.sub,
    objectKeys: builtin('(o: A) => [string] where A: Record', (args) => args.get('o', 'record').shape.names),
  },
  'experimental/array': experimentalArray,
  'experimental/bitwise': bitwise,
  'experimental/date/boundaries': boundaries,
  'experimental/dynamic': dynamic,
  'experimental/json': experimentalJson,
  'experimental/record': record,
  http,
  [TASKS]: {
    lastSuccessTime: option('time', null),
    lastSuccess: builtin(
      '(orTime: T) => time where T: Timeable',
      (args) =>
        args.context.options.get(`${TASKS}.lastSuccessTime`) ??
        new Time(args.context.environment.run?.lastSuccess ?? timeable(args, 'orTime')),
    ),
  },
  'internal/boolean': { true: constant('bool', true), false: constant('bool', false) },
  'internal/debug': {
    null: builtin('(?type: string) => A where A: Basic', (args) => {
      const type = args.optional('type', 'string')
      if (type !== undefined && !NULL_TYPES.test(type)) throw new FluxError(`invalid null type ${type}`)
      return null
    }),
  },
  'internal/influxql': {
    epoch: constant('time', new Time(0n)),
    minTime: constant('time', new Time(MIN_TIME)),
    maxTime: constant('time', new Time(MAX_TIME)),
  },
  'internal/location': { location: universe.location },
  json,
  math,
  regexp,
  runtime: { version: builtin('() => string', () => FLUX_VERSION) },
  strings,
  system: { time: builtin('() => time', () => new Time(currentTime())) },
  timezone,
  types,
}
