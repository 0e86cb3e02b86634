// A naive database and random inputs, against which the tree is checked.
import fc from 'fast-check'
import { BatchBuilder } from '../../src/model/batch.js'
import { allOf, anyOf, isOneOf, matches, not } from '../../src/model/predicate.js'
import { compareSeries, compareText, sortTags } from '../../src/model/series.js'
import { floorDivide } from '../../src/model/time.js'

const MEASUREMENTS = ['m', 'm.n', 'root', 'PH']
const TAG_KEYS = ['a', 'b', 'a.b', 'time zone', '*', 'Ü']
/** `f`, `i` and `PH` are also fields, so that nodes collide. */
const TAG_VALUES = [
  'x',
  'y',
  'f',
  'i',
  'PH',
  'root',
  'Time',
  '*',
  '**',
  '`',
  '%50H',
  '1e5',
  'a.b',
  '\t',
  '😀',
  "'\\",
]
const FIELDS = {
  f: ['float', fc.constantFrom(-1.5, 0, 1, 2, 2.5, 1e300)],
  i: ['integer', fc.constantFrom(-(2n ** 63n), -1n, 1n, 2n, 2n ** 53n + 1n)],
  PH: ['unsigned', fc.constantFrom(0n, 2n, 2n ** 64n - 1n)],
  's t': ['string', fc.constantFrom('', 'x', "it's", '"', '\u{10000}', '\uffff')],
  timestamp: ['boolean', fc.boolean()],
}

/** Without collisions the tree takes its faster ways, so half of the runs avoid them. */
export const pointsArbitrary = fc
  .tuple(fc.subarray(TAG_VALUES, { minLength: 2, maxLength: 5 }), fc.boolean())
  .chain(([someValues, mayCollide]) => {
    const values = mayCollide
      ? [...someValues, 'f']
      : ['x', ...someValues.filter((value) => !(value in FIELDS))]
    const field = fc.constantFrom(...Object.keys(FIELDS)).chain((name) => {
      const [type, value] = FIELDS[name]
      return value.map((each) => ({ name, type, value: each }))
    })
    const point = fc.record({
      measurement: fc.oneof({ weight: 4, arbitrary: fc.constant('m') }, fc.constantFrom(...MEASUREMENTS)),
      tags: fc
        .uniqueArray(fc.tuple(fc.constantFrom(...TAG_KEYS), fc.constantFrom(...values)), {
          selector: ([key]) => key,
          maxLength: 3,
        })
        .map((tags) => sortTags([...tags])),
      rows: fc.array(fc.tuple(fc.bigInt(-8n, 8n), fc.array(field, { minLength: 1, maxLength: 4 })), {
        minLength: 1,
        maxLength: 10,
      }),
    })
    return fc
      .array(fc.array(point, { minLength: 2, maxLength: 8 }), { minLength: 1, maxLength: 3 })
      .map((writes) => ({
        values,
        writes: writes.map((points) =>
          points.flatMap(({ rows, ...key }) => rows.map(([time, fields]) => ({ ...key, time, fields }))),
        ),
      }))
  })

const TYPES = Object.values(FIELDS)
export const WEEK = 604_800_000_000_000n
/** Shards begin on Mondays, and this is the first of 2024. */
export const MONDAY = 1_704_067_200_000_000_000n
/** At either end of one of six weeks. */
export const weekTimeArbitrary = fc
  .tuple(fc.bigInt(0n, 5n), fc.constantFrom(0n, 1n, 2n, WEEK - 1n))
  .map(([week, offset]) => MONDAY + week * WEEK + offset)

/** Writes in which `f` and `i` have any type, and `timestamp` always the same. A few tag values collide with their nodes. */
export const changingPointsArbitrary = fc.constantFrom(['x', 'y'], ['x', 'y'], ['x', 'f']).chain((values) => {
  const entry = (name, types) =>
    fc.constantFrom(...types).chain(([type, value]) => value.map((each) => ({ name, type, value: each })))
  const point = fc.record({
    measurement: fc.constantFrom('m', 'm', 'm', 'm.n'),
    tags: fc.option(fc.constantFrom(...values)).map((value) => (value ? [['a', value]] : [])),
    time: weekTimeArbitrary,
    fields: fc
      .tuple(entry('f', TYPES), entry('i', TYPES.slice(0, 2)), entry('timestamp', [FIELDS.timestamp]))
      .chain((entries) => fc.subarray(entries, { minLength: 1 })),
  })
  return fc.record({
    values: fc.constant(values),
    writes: fc.array(fc.array(point, { minLength: 2, maxLength: 10 }), { minLength: 3, maxLength: 3 }),
  })
})

export function predicateArbitrary(values: string[], { withValues }) {
  const textsOf = (texts) => fc.subarray([...new Set(texts)], { minLength: 1, maxLength: 2 })
  const tag = fc.constantFrom(...TAG_KEYS, 'never').map((key) => ({ tag: key }))
  const nameTests = [
    fc.tuple(tag, textsOf([...values, ''])).map(([subject, texts]) => isOneOf(subject, texts)),
    fc.tuple(tag, textsOf(values)).map(([subject, texts]) => isOneOf(subject, texts)),
    textsOf([...Object.keys(FIELDS), 'never']).map((texts) => isOneOf('field', texts)),
    textsOf(MEASUREMENTS).map((texts) => isOneOf('measurement', texts)),
    fc
      .oneof(tag, fc.constantFrom('field', 'measurement'))
      .map((subject) => matches(subject, (text) => text.length === 1)),
  ]
  const valueTest = fc.record({
    kind: fc.constant('value'),
    comparison: fc.constantFrom('=', '!=', '<', '<=', '>', '>='),
    operand: fc.oneof(...Object.values(FIELDS).map(([, value]) => value)),
  })
  const test = withValues ? fc.oneof(...nameTests, valueTest, valueTest) : fc.oneof(...nameTests)
  return fc.letrec((tie) => ({
    predicate: fc.oneof(
      { maxDepth: 3 },
      test,
      fc.array(tie('predicate'), { minLength: 2, maxLength: 3 }).map(anyOf),
      fc.array(tie('predicate'), { minLength: 2, maxLength: 2 }).map(allOf),
      tie('predicate').map(not),
    ),
  })).predicate
}

export function batchOf(points) {
  const builder = new BatchBuilder()
  for (const { measurement, tags, time, fields } of points) builder.add({ measurement, tags }, time, fields)
  return builder.build()
}

export class NaiveDatabase {
  readonly #values = new Map()

  /** Returns the places of the points that it refuses, because their week has one of their fields in another type. */
  write(points) {
    const refused: number[] = []
    for (const [at, { measurement, tags, time, fields }] of points.entries()) {
      if (
        fields.some(
          ({ name, type }) => (this.#typesByWeek(measurement, name).get(weekOf(time)) ?? type) !== type,
        )
      ) {
        refused.push(at)
        continue
      }
      for (const { name, type, value } of fields) {
        const series = { measurement, tags, field: name, type }
        this.#values.set(`${JSON.stringify(series)}${time}`, { series, time, value })
      }
    }
    return refused
  }

  #typesByWeek(measurement, field) {
    const types = new Map()
    for (const { series, time } of this.#values.values())
      if (series.measurement === measurement && series.field === field) types.set(weekOf(time), series.type)
    return types
  }

  /** Whether no week with another type lies between the point and the end from which the scope reads. */
  #hasFirstType({ oneType }, { series, time }) {
    if (!oneType) return true
    const [first, last] =
      oneType.from === 'start' ? [oneType.range.start, time] : [time, oneType.range.stop - 1n]
    return [...this.#typesByWeek(series.measurement, series.field)].every(
      ([week, type]) => type === series.type || week < weekOf(first) || week > weekOf(last),
    )
  }

  delete(scope) {
    for (const [id, point] of this.#values) if (isIn(scope, point)) this.#values.delete(id)
  }

  /** Each matching series with its points, oldest first. */
  read(scope) {
    const found = new Map()
    for (const point of this.#values.values()) {
      if (!isIn(scope, point) || !this.#hasFirstType(scope, point)) continue
      const id = JSON.stringify(point.series)
      if (!found.has(id)) found.set(id, { series: point.series, points: [] })
      found.get(id).points.push([point.time, point.value])
    }
    for (const { points } of found.values()) points.sort(([a], [b]) => Number(a - b))
    return [...found.values()].sort(
      (a, b) => compareSeries(a.series, b.series) || compareText(a.series.type, b.series.type),
    )
  }
}

function weekOf(time) {
  return floorDivide(time - MONDAY, WEEK)
}

function isIn({ range, predicate }, point) {
  return point.time >= range.start && point.time < range.stop && holds(predicate, point)
}

function holds(predicate, point) {
  const { kind, operands, operand, subject } = predicate
  if (kind === 'and') return operands.every((each) => holds(each, point))
  if (kind === 'or') return operands.some((each) => holds(each, point))
  if (kind === 'not') return !holds(operand, point)
  if (kind === 'value') return compares(point.value, predicate.comparison, operand)
  const text = point.series[subject] ?? new Map(point.series.tags).get(subject.tag) ?? ''
  return kind === 'in' ? predicate.texts.has(text) : predicate.test(text)
}

function compares(value, comparison, operand) {
  const isNumber = (each) => typeof each === 'number' || typeof each === 'bigint'
  let [a, b] = [value, operand]
  if (typeof a !== typeof b) {
    if (!isNumber(a) || !isNumber(b)) return false
    ;[a, b] = [Number(a), Number(b)]
  } else if (typeof a === 'string') {
    ;[a, b] = [Buffer.compare(Buffer.from(a), Buffer.from(b)), 0]
  } else if (typeof a === 'boolean' && !['=', '!='].includes(comparison)) {
    return false
  }
  return { '=': a === b, '!=': a !== b, '<': a < b, '<=': a <= b, '>': a > b, '>=': a >= b }[comparison]
}
