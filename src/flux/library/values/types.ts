import { FluxError } from '../../errors.js'
import type { Context } from '../../interpreter/context.js'
import { FluxRecord, recordOf } from '../../values/record.js'
import { Dynamic, isArray, isNull, typeOf, type Value } from '../../values/value.js'
import { builtin, type Members } from '../define.js'
import { display } from './display.js'
import { encodeArgument, parseArgument } from './json.js'

export const types: Members = {
  isType: {
    ...builtin('(v: A, type: string) => bool where A: Basic', (args) => {
      const value = args.value('v')
      return value !== null && !(value instanceof Dynamic) && typeOf(value) === args.get('type', 'string')
    }),
    readsTypesOnly: true,
  },
  isNumeric: {
    ...builtin('(v: A) => bool where A: Basic', (args) =>
      ['int', 'uint', 'float'].includes(typeOf(args.value('v'))),
    ),
    readsTypesOnly: true,
  },
}

export const dynamic: Members = {
  dynamic: builtin('(v: A) => dynamic', (args) => deeplyDynamic(args.value('v'), args.context)),
  asArray: builtin('(<-v: dynamic) => [dynamic]', (args) => {
    const inner = args.value('v') === null ? null : args.get('v', 'dynamic').inner
    if (!isArray(inner)) throw new FluxError(`unable to convert ${typeOf(inner)} to array`)
    return inner
  }),
  isType: builtin('(v: dynamic, type: string) => bool', (args) => {
    if (isNull(args.value('v'))) return false
    return typeOf(args.get('v', 'dynamic').inner).replace('record', 'object') === args.get('type', 'string')
  }),
  jsonParse: builtin('(data: bytes) => dynamic', (args) => parseArgument(args, wrap)),
  jsonEncode: builtin('(v: dynamic) => bytes', encodeArgument),
  _isNotDistinct: builtin(
    '(a: A, b: B) => bool',
    (args) => display(args.value('a'), args.context) === display(args.value('b'), args.context),
  ),
}

function wrap(value: Value): Value {
  return value instanceof Dynamic ? value : new Dynamic(value)
}

function deeplyDynamic(value: Value, context: Context): Value {
  context.step()
  if (isArray(value)) return wrap(value.map((part) => deeplyDynamic(part, context)))
  if (!(value instanceof FluxRecord)) return wrap(value)
  return wrap(recordOf(value.entries().map(([name, part]) => [name, deeplyDynamic(part, context)])))
}
