/** Seeded data, and pipelines over it of the kinds that applications and dashboards send. */

export const NOW = '2024-03-15T12:00:00Z'

export class Dice {
  #state: number

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) >>> 0
  }

  below(bound: number) {
    this.#state = (this.#state + 0x6d2b79f5) >>> 0
    const mixed = Math.imul(this.#state ^ (this.#state >>> 15), this.#state | 1)
    return ((mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61))) >>> 8) % bound
  }

  chance(percent: number) {
    return this.below(100) < percent
  }

  pick<Item>(...items: Item[]) {
    return items[this.below(items.length)]
  }

  /** The text, or nothing. */
  maybe(percent: number, text: string) {
    return this.chance(percent) ? text : ''
  }
}

const TAG_SETS = [
  'host=a,site=east',
  'host=b,site=east',
  'host=c,site=west',
  'host=d',
  'Rack=r1,host=a,site=west',
]

/** Floats are quarters, so that their sums do not depend on the order of adding. */
export function randomLines(dice: Dice) {
  const lines: string[] = []
  const now = Date.parse(NOW)
  for (const tags of TAG_SETS) {
    const density = dice.pick(25, 60, 100)
    for (let minutes = 120; minutes > 0; minutes -= 10) {
      if (!dice.chance(density)) continue
      const fields = [
        `temp=${(dice.below(40) - 8) / 4}`,
        dice.maybe(80, `load=${dice.below(12) / 4}`),
        dice.maybe(80, `hits=${dice.below(9) - 2}i`),
        dice.maybe(50, `free=${dice.below(9)}u`),
        dice.maybe(50, `state="${dice.pick('run', 'idle', 'off')}"`),
        dice.maybe(50, `up=${dice.chance(60)}`),
      ]
      const time = now - minutes * 60_000 + dice.pick(0, 0, 0, 90_000)
      lines.push(`m,${tags} ${fields.filter(Boolean).join(',')} ${time}000000`)
      if (dice.chance(20)) lines.push(`other,${tags} temp=${dice.below(9)} ${time}000000`)
    }
  }
  for (const tags of TAG_SETS.slice(0, 2)) {
    for (let hours = 4000; hours > 0; hours -= 1 + dice.below(200)) {
      lines.push(
        `daily,${tags} temp=${dice.below(80) / 4},hits=${dice.below(50)}i ${now - hours * 3_600_000}000000`,
      )
    }
  }
  return lines
}

const PIVOT = 'pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")'
const REDUCERS = ['mean', 'sum', 'count', 'min', 'max', 'first', 'last']

class Writer {
  /** Whether the query is about months of data, not about two hours. */
  readonly isLong: boolean

  constructor(
    readonly dice: Dice,
    readonly bucket: string,
  ) {
    this.isLong = dice.chance(15)
  }

  query() {
    const { dice } = this
    const imports = [
      'date',
      'experimental',
      'experimental/aggregate',
      'interpolate',
      'join',
      'math',
      'strings',
      'timezone',
    ]
    const zone = dice.pick('Europe/Berlin', 'America/New_York', 'Asia/Kathmandu')
    const option = dice.maybe(this.isLong ? 50 : 5, `option location = timezone.location(name: "${zone}")\n`)
    const body = option + (dice.chance(12) ? this.combination() : this.pipeline(this.read(), dice.below(5)))
    const used = imports.filter((path) => new RegExp(`\\b${path.split('/').at(-1)}\\.`).test(body))
    return used.map((path) => `import "${path}"\n`).join('') + body
  }

  pipeline(start: string[], length: number) {
    const steps = [...start]
    let isWide = false
    for (let count = 0; count < length; count++) {
      const step: string = isWide
        ? this.wideStep()
        : this.dice.chance(65)
          ? this.commonStep()
          : this.rareStep()
      isWide ||= step === PIVOT
      steps.push(step)
    }
    return steps.join('\n  |> ')
  }

  combination() {
    const { dice } = this
    const side = (field: string) => {
      const steps = [
        ...this.read(`r._field == "${field}" and exists r.site and not exists r.Rack`),
        'drop(columns: ["_field"])',
      ]
      return this.pipeline(dice.chance(50) ? [...steps, this.aggregateWindow()] : steps, 0)
    }
    const both = `a = ${side('temp')}\nb = ${side(dice.pick('load', 'hits', 'temp'))}\n`
    const method = dice.pick('inner', 'left', 'right', 'full')
    const start = dice.pick(
      `join(tables: {a: a, b: b}, on: ${dice.pick('["_time"]', '["_time", "host"]', '["host", "site", "_time"]')})`,
      `join.time(left: a, right: b, method: "${method}", as: (l, r) => ({${method === 'right' ? 'r' : 'l'} with other: r._value}))`,
      'union(tables: [a |> set(key: "_field", value: "a"), b |> set(key: "_field", value: "b")]) |> group(columns: ["host", "_field"]) |> sort(columns: ["_time", "site", "_value"])',
      `a |> ${this.commonStep()} |> yield(name: "one")\nb |> yield(name: "two")\na |> count()`,
    )
    return both + this.pipeline([start], dice.below(2))
  }

  read(fields = this.fields()) {
    const { dice } = this
    const range = this.isLong
      ? dice.pick('start: -6mo', 'start: 2023-10-20T05:00:00Z, stop: 2024-01-10T00:00:00Z', 'start: -30d')
      : dice.pick(
          'start: -2h',
          'start: -1h',
          'start: -95m, stop: -12m',
          'start: -25m',
          'start: -1h, stop: 20m',
        )
    const measurement = this.isLong
      ? 'r._measurement == "daily"'
      : dice.chance(85)
        ? 'r._measurement == "m"'
        : 'r._measurement != "daily"'
    const steps = [
      `from(bucket: "${this.bucket}")`,
      `range(${range})`,
      `filter(fn: (r) => ${measurement} and (${fields}))`,
    ]
    return dice.chance(45) ? [...steps, this.filter()] : steps
  }

  fields() {
    const { dice } = this
    if (dice.chance(45)) return `r._field == "${dice.pick('temp', 'temp', 'hits')}"`
    if (dice.chance(60)) return 'r._field == "temp" or r._field == "load"'
    return dice.pick(
      'r._field == "free"',
      'r._field == "state"',
      'r._field == "up"',
      'r._field =~ /^(temp|hits)$/',
      'r._field != "x"',
    )
  }

  condition(depth = 0): string {
    const { dice } = this
    if (depth < 2 && dice.chance(25))
      return `(${this.condition(depth + 1)} ${dice.pick('and', 'or')} ${this.condition(depth + 1)})`
    const onTags = dice.pick(
      `r.host ${dice.pick('==', '!=')} "${dice.pick('a', 'b', 'd', 'z')}"`,
      `r.site ${dice.pick('==', '!=')} "${dice.pick('east', 'west', '')}"`,
      `r.site ${dice.pick('=~', '!~')} /${dice.pick('^e', 'st$', '^(east|north)$', '.*', '^$')}/`,
      `contains(value: r.${dice.pick('host', 'site')}, set: ["a", "c", "west", ""])`,
      `exists r.${dice.pick('site', 'Rack')}`,
      `"east" == r.site`,
      `strings.hasPrefix(v: r.host, prefix: "${dice.pick('a', 'b')}")`,
      `r._time ${dice.pick('>', '>=', '<', '<=')} 2024-03-15T11:${dice.pick('10', '30')}:00Z`,
    )
    const onValue = `r._value ${dice.pick('>', '<=', '==', '!=')} ${dice.pick('2', '1.5', '-1.0', '0')}`
    return dice.maybe(15, 'not ') + (dice.chance(this.isLong ? 100 : 75) ? onTags : onValue)
  }

  filter() {
    return `filter(fn: (r) => ${this.condition()}${this.dice.maybe(8, ', onEmpty: "keep"')})`
  }

  layout() {
    const { dice } = this
    const [every, period, offset] = this.isLong
      ? dice.pick(
          ['1mo', '2mo', '3d'],
          ['1w', '10d', '-3d'],
          ['3mo', '1mo', '1mo'],
          ['5d', '-5d', '7h'],
          ['1y', '6mo', '-1mo'],
        )
      : dice.pick(['15m', '30m', '5m'], ['30m', '10m', '-7m'], ['1h', '90m', '90m'], ['7m', '-14m', '1m'])
    return `every: ${every}${dice.maybe(10, `, period: ${period}`)}${dice.maybe(20, `, offset: ${offset}`)}`
  }

  aggregateWindow() {
    const { dice } = this
    const fn = dice.chance(85)
      ? dice.pick(...REDUCERS)
      : dice.pick(
          'median',
          'spread',
          'stddev',
          '(column, tables=<-) => tables |> quantile(q: 0.9, column: column, method: "exact_selector")',
        )
    return `aggregateWindow(${this.layout()}, fn: ${fn}${dice.maybe(50, ', createEmpty: false')}${dice.maybe(15, ', timeSrc: "_start"')})`
  }

  group() {
    const columns = this.dice.pick(
      '"host"',
      '"site"',
      '"_field"',
      '"site", "_field"',
      '"_measurement", "host"',
      '"_time"',
      '"Rack"',
    )
    return this.dice.pick('group()', `group(columns: [${columns}])`, `group(columns: [${columns}])`)
  }

  ordering(columns: string) {
    const { dice } = this
    const sort = `sort(columns: [${columns}]${dice.maybe(60, ', desc: true')})`
    const limit = `${dice.pick('limit', 'limit', 'tail')}(n: ${dice.pick(1, 2, 5)}${dice.maybe(20, ', offset: 2')})`
    return dice.pick(sort, limit, `${sort} |> ${limit}`, `${sort} |> ${limit}`)
  }

  commonStep() {
    const { dice } = this
    return dice.pick(
      () => this.aggregateWindow(),
      () => this.aggregateWindow(),
      () => this.group(),
      () => this.group(),
      () => `${dice.pick(...REDUCERS)}()`,
      () =>
        `window(${this.layout()}${dice.maybe(30, ', createEmpty: true')})${dice.maybe(80, ` |> ${dice.pick(...REDUCERS)}()`)}`,
      () => this.ordering(dice.pick('"_time"', '"_time"', '"_value"', '"host", "_time"')),
      () => this.filter(),
      () => PIVOT,
      () =>
        dice.pick(
          'keep(columns: ["_time", "_value", "_field", "host"])',
          'keep(columns: ["_time", "_value"])',
          'drop(columns: ["_start", "_stop"])',
          'drop(columns: ["host", "Rack"])',
        ),
      () =>
        `map(fn: (r) => (${dice.pick(
          '{r with _value: float(v: r._value) * 2.0}',
          '{r with high: r._value > 2}',
          '{_time: r._time, _value: r._value, _field: r.host}',
          '{r with site: if exists r.site then r.site else "none"}',
          '{r with _value: if exists r._value then r._value else r._value, name: r.host + "-" + r._field}',
          '{r with _time: date.truncate(t: r._time, unit: 30m)}',
        )}))`,
    )()
  }

  rareStep() {
    return this.dice.pick(
      'derivative(unit: 1m, nonNegative: true)',
      'derivative()',
      'difference()',
      'difference(nonNegative: true, keepFirst: true)',
      'increase()',
      'cumulativeSum()',
      'elapsed(unit: 1m)',
      'fill(usePrevious: true)',
      'fill(value: 0.0)',
      'fill(column: "site", value: "none")',
      'distinct()',
      'distinct(column: "site")',
      'unique(column: "host")',
      'unique()',
      'top(n: 2)',
      'bottom(n: 1)',
      'highestAverage(n: 2, groupColumns: ["host"])',
      'highestCurrent(n: 2, groupColumns: ["site"])',
      'lowestMin(n: 2, groupColumns: ["host"])',
      'spread()',
      'stddev()',
      'median()',
      'quantile(q: 0.75, method: "exact_mean")',
      'integral(unit: 1h)',
      'timeWeightedAvg(unit: 1m)',
      'movingAverage(n: 2)',
      'timedMovingAverage(every: 30m, period: 1h)',
      'timeShift(duration: 20m)',
      'range(start: -50m, stop: -5m)',
      'set(key: "host", value: "all")',
      'set(key: "unit", value: "C")',
      'rename(columns: {host: "node"})',
      'duplicate(column: "_stop", as: "_time")',
      'duplicate(column: "host", as: "_field")',
      'window(every: inf)',
      'keys()',
      'columns()',
      'keyValues(keyColumns: ["host", "site"])',
      'toFloat()',
      'toInt()',
      'toString()',
      'stateCount(fn: (r) => r._value > 1)',
      'stateDuration(fn: (r) => r._value > 1, unit: 1m)',
      'reduce(identity: {n: 0, sum: 0.0}, fn: (r, accumulator) => ({n: accumulator.n + 1, sum: accumulator.sum + float(v: r._value)}))',
      'group(columns: ["_time", "_value", "host"], mode: "except")',
      'pivot(rowKey: ["_time"], columnKey: ["host", "_field"], valueColumn: "_value")',
      'pivot(rowKey: ["host"], columnKey: ["_field"], valueColumn: "_value")',
      'count(column: "host")',
      'max(column: "_time")',
      'hourSelection(start: 11, stop: 3)',
      'truncateTimeColumn(unit: 1h)',
      'sample(n: 2, pos: 1)',
      `interpolate.linear(every: ${this.isLong ? '5d' : '25m'})`,
      `aggregate.rate(every: ${this.isLong ? '1mo' : '30m'}, groupColumns: ["site"], unit: 1m)`,
      'keep(columns: ["site"]) |> group() |> distinct(column: "site")',
    )
  }

  wideStep() {
    const { dice } = this
    return dice.pick(
      () => this.ordering('"_time"'),
      () => this.ordering('"_time"'),
      () => this.ordering('"load", "_time"'),
      () => this.group(),
      () => `${dice.pick(...REDUCERS)}(column: "${dice.pick('temp', 'load')}")`,
      () =>
        `aggregateWindow(${this.layout()}, fn: ${dice.pick(...REDUCERS)}, column: "${dice.pick('temp', 'load')}")`,
      () =>
        dice.pick(
          'map(fn: (r) => ({r with ratio: r.temp / r.load}))',
          'map(fn: (r) => ({_time: r._time, host: r.host, busy: r.load > 1.0 and r.temp > 0.0}))',
          'map(fn: (r) => ({r with load: if exists r.load then math.round(x: r.load) else 0.0}))',
          'filter(fn: (r) => r.load > 1.0 or r.temp < 2.0)',
          'filter(fn: (r) => not exists r.load)',
          'fill(column: "load", usePrevious: true)',
          'keep(columns: ["_time", "temp", "load"])',
          'derivative(columns: ["temp", "load"], unit: 1h)',
          'covariance(columns: ["temp", "load"])',
          'experimental.unpivot()',
        ),
    )()
  }
}

export function randomQuery(dice: Dice, bucket: string) {
  return new Writer(dice, bucket).query()
}
