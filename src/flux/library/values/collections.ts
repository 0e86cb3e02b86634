import { Dictionary, identityOf } from '../../values/dictionary.js'
import { recordOf } from '../../values/record.js'
import type { Value } from '../../values/value.js'
import type { Arguments } from '../arguments.js'
import { builtin, constant, inFlux, type Members } from '../define.js'

export const array: Members = {
  concat: builtin('(<-arr: [A], v: [A]) => [A]', (args) => {
    const [first, second] = [args.get('arr', 'array'), args.get('v', 'array')]
    args.context.reserve(first.length + second.length)
    return [...first, ...second]
  }),
  map: builtin('(<-arr: [A], fn: (x: A) => B) => [B]', (args) =>
    args.get('arr', 'array').map(callback(args)),
  ),
  filter: builtin('(<-arr: [A], fn: (x: A) => bool) => [A]', (args) =>
    args.get('arr', 'array').filter(callback(args)),
  ),
}

export const experimentalArray: Members = {
  ...array,
  ...Object.fromEntries(
    ['Bool', 'Duration', 'Float', 'Int', 'String', 'Time', 'UInt'].map((type) => [
      `to${type}`,
      inFlux(`(arr=<-) => arr |> map(fn: (x) => ${type.toLowerCase()}(v: x))`),
    ]),
  ),
}

export const dict: Members = {
  fromList: builtin('(pairs: [{key: K, value: V}]) => [K:V] where K: Comparable', (args) =>
    dictionaryOf(
      args,
      args.list('pairs', 'record').map((pair) => [pair.get('key') ?? null, pair.get('value') ?? null]),
    ),
  ),
  get: builtin('(dict: [K:V], key: K, default: V) => V where K: Comparable', (args) =>
    orDefault(args, args.get('dict', 'dictionary').get(args.value('key'))),
  ),
  insert: builtin('(dict: [K:V], key: K, value: V) => [K:V] where K: Comparable', (args) =>
    dictionaryOf(args, [
      ...args.get('dict', 'dictionary').entries(),
      [args.value('key'), args.value('value')],
    ]),
  ),
  remove: builtin('(dict: [K:V], key: K) => [K:V] where K: Comparable', (args) => {
    const gone = identityOf(args.value('key'))
    return dictionaryOf(
      args,
      args
        .get('dict', 'dictionary')
        .entries()
        .filter(([key]) => identityOf(key) !== gone),
    )
  }),
}

export const record: Members = {
  any: constant('A where A: Record', recordOf([])),
  get: builtin('(r: A, key: string, default: B) => B where A: Record', (args) =>
    orDefault(args, args.get('r', 'record').get(args.get('key', 'string'))),
  ),
}

function callback(args: Arguments): (element: Value) => Value {
  const call = args.get('fn', 'function').bind(['x'], args.site.span)
  return (element) => call([element])
}

function dictionaryOf(args: Arguments, entries: readonly (readonly [Value, Value])[]): Dictionary {
  args.context.step(entries.length)
  return new Dictionary(entries)
}

/** A null that was found stays null. */
function orDefault(args: Arguments, found: Value | undefined): Value {
  return found === undefined ? args.value('default') : found
}
