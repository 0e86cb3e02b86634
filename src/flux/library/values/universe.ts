import { FluxError } from '../../errors.js'
import { identityOf } from '../../values/dictionary.js'
import { Duration, Time } from '../../values/scalars.js'
import { typeOf, type Value } from '../../values/value.js'
import type { Arguments } from '../arguments.js'
import { builtin, constant, inFlux, type Member, type Members, option } from '../define.js'
import { LOCATION_TYPE, locationRecord } from '../location.js'
import { conversions } from './conversions.js'
import { display } from './display.js'

export const universe: Members = {
  ...conversions,
  true: constant('bool', true),
  false: constant('bool', false),
  inf: constant('duration', new Duration(2n ** 63n - 1n)),
  location: option(LOCATION_TYPE, locationRecord('UTC')),
  now: builtin('() => time', ({ context }) => new Time(context.now)),
  today: inFlux('() => date.truncate(t: now(), unit: 1d)', 'date'),
  contains: builtin('(value: A, set: [A]) => bool where A: Nullable', (args) =>
    contains(args.get('set', 'array'), args.value('value')),
  ),
  length: builtin('(<-arr: [A]) => int', (args) => BigInt(args.get('arr', 'array').length)),
  display: builtin('(v: A) => string', (args) => display(args.value('v'), args.context)),
  die: builtin('(msg: string) => A', (args) => {
    throw new FluxError(args.get('msg', 'string'))
  }),
  linearBins: bins('width', (bound, width) => bound + width),
  logarithmicBins: bins('factor', (bound, factor) => bound * factor),
}

/** Up to this length, searching an array is quicker than looking up its index. */
const SHORT_SET = 8
const indexes = new WeakMap<readonly Value[], ReadonlySet<unknown>>()

function contains(set: readonly Value[], value: Value): boolean {
  const sample = set.find((element) => element !== null)
  if (value === null || sample === undefined || Number.isNaN(value)) return false
  if (typeOf(sample) !== typeOf(value)) {
    throw new FluxError(`value type ${typeOf(value)} does not match set type ${typeOf(sample)}`)
  }
  if (set.length <= SHORT_SET && typeof value !== 'object') return set.includes(value)
  const index = indexes.get(set) ?? new Set(set.map(identityOf))
  indexes.set(set, index)
  return index.has(identityOf(value))
}

function bins(stepName: string, next: (bound: number, step: number) => number): Member {
  const run = (args: Arguments): Value => {
    const count = Number(args.get('count', 'int'))
    if (count < 0) throw new FluxError('count must not be negative')
    args.context.reserve(count)
    const step = args.get(stepName, 'float')
    const bounds: number[] = []
    for (let bound = args.get('start', 'float'); bounds.length < count; bound = next(bound, step))
      bounds.push(bound)
    return (args.optional('infinity', 'bool') ?? true) ? [...bounds, Number.POSITIVE_INFINITY] : bounds
  }
  return builtin(`(start: float, ${stepName}: float, count: int, ?infinity: bool) => [float]`, run)
}
