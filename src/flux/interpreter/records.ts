import { FluxError } from '../errors.js'
import type { Span } from '../syntax/ast.js'
import { ExtendedRecord, type Extension, FluxRecord, PlainRecord, Shape } from '../values/record.js'
import { Duration, Time, Uint } from '../values/scalars.js'
import { Dynamic, type TypeName, typeOf, type Value } from '../values/value.js'
import { type Code, foldConstant, runAll } from './code.js'

/** A property that the record lacks is null, as an absent column is. */
export function memberCode(object: Code, name: string, span: Span | undefined): Code {
  let shape: Shape | undefined
  let slot = -1
  const code: Code = (frame) => {
    const record = object(frame)
    if (!(record instanceof FluxRecord)) return dynamicMember(record, name, span)
    if (record.shape !== shape) {
      shape = record.shape
      slot = shape.slotOf(name)
    }
    return slot < 0 ? null : record.at(slot)
  }
  return object.constant instanceof PlainRecord ? foldConstant(code, [object]) : code
}

function dynamicMember(value: Value, name: string, span: Span | undefined): Value {
  const inner = value instanceof Dynamic ? value.inner : value
  if (inner instanceof FluxRecord) return inner.get(name) ?? new Dynamic(null)
  throw new FluxError(`cannot access property "${name}" on value of type ${typeOf(inner)}`, { span })
}

const SAMPLES: Partial<Record<TypeName, Value>> = {
  bool: false,
  int: 0n,
  uint: new Uint(0n),
  float: 0,
  string: '',
  time: new Time(0n),
  duration: new Duration(0n),
}

/** Reads a property for a function that asks only for its type. */
export function memberSampleCode(object: Code, name: string, span: Span | undefined): Code {
  return (frame) => {
    const record = object(frame)
    if (!(record instanceof FluxRecord)) return dynamicMember(record, name, span)
    return record.get(name) ?? SAMPLES[record.shape.types[record.shape.slotOf(name)] ?? 'null'] ?? null
  }
}

export function recordCode(shape: Shape, properties: readonly Code[]): Code {
  return foldConstant((frame) => new PlainRecord(shape, runAll(properties, frame)), properties)
}

export function extensionCode(
  base: Code,
  own: Shape,
  properties: readonly Code[],
  span: Span | undefined,
): Code {
  let baseShape: Shape | undefined
  let extension: Extension
  return (frame) => {
    const record = base(frame)
    if (!(record instanceof FluxRecord)) {
      throw new FluxError(`the value before "with" has type ${typeOf(record)}; expected record`, { span })
    }
    const values = runAll(properties, frame)
    if (record.shape !== baseShape) {
      baseShape = record.shape
      extension = extend(baseShape, own, extension?.shape)
    }
    return new ExtendedRecord(record, extension, values)
  }
}

/** Keeps the last shape where it serves, so that an accumulator that extends itself settles on one. */
function extend(base: Shape, own: Shape, last: Shape | undefined): Extension {
  const names = [...base.names, ...own.names.filter((name) => base.slotOf(name) < 0)]
  const sources = names.map((name) => own.slotOf(name))
  const types = sources.map((source, slot) => (source < 0 ? base.types[slot] : own.types[source]))
  return { shape: base === last ? last : new Shape(names, types), sources }
}
