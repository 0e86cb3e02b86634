/** Seeded points and SELECTs over them, for tests that compare two ways of answering. */

const SECOND = 1_000_000_000n
const at = (text: string) => BigInt(Date.parse(text)) * 1_000_000n

export class Random {
  constructor(private state: number) {}

  next() {
    this.state = (this.state + 0x6d2b79f5) | 0
    let bits = Math.imul(this.state ^ (this.state >>> 15), this.state | 1)
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61)
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32
  }

  below(bound: number) {
    return Math.floor(this.next() * bound)
  }

  chance(probability: number) {
    return this.next() < probability
  }

  pick<Item>(...items: Item[]) {
    return items[this.below(items.length)]
  }
}

/** An hour, or some days around a change of the clocks. Each lies within one of InfluxDB's shards. */
const SCALES = [
  {
    start: at('2024-03-15T10:00:00Z'),
    step: 20n * SECOND,
    intervals: ['1m', '5m', '7m', '10m', '45m'],
    shifts: ['30s', '-2m', '11m'],
  },
  {
    start: at('2024-03-29T12:00:00Z'),
    step: 1200n * SECOND,
    intervals: ['1h', '2h', '5h', '12h', '1d'],
    shifts: ['30m', '-1h', '7h'],
  },
  {
    start: at('2024-10-25T12:00:00Z'),
    step: 1200n * SECOND,
    intervals: ['1h', '90m', '6h', '1d', '2d'],
    shifts: ['15m', '-3h', '2h'],
  },
]
const STEPS = 170

const SERIES = [
  'm,host=a,region=eu',
  'm,host=b,region=eu',
  'm,host=c,region=us',
  'm,host=d',
  'm,host=a,rack=1,region=us',
  'n,host=a',
  'n,host=b,zone=x',
]
const NUMBERS = ['f', 'f', 'f', 'g', 'i', 'i', 'u']
const INDICATORS = [
  'exponential_moving_average',
  'double_exponential_moving_average',
  'triple_exponential_moving_average',
  'relative_strength_index',
  'triple_exponential_derivative',
  'chande_momentum_oscillator',
]

/** Each is listed in docs/influxql.md. */
const INFLUXDB_FAULTS = [
  // The last window of each group's integral comes at the very end, in no order.
  /integral.*(m, n|\[mn\]|GROUP BY.*(host|region|\*|\^r))|integral.* AS /,
  // LIMIT cuts the points that top and bottom choose from.
  /(top|bottom)\(.*LIMIT/,
  // A window too small for a percentile ends the result.
  /percentile\([^)]*, 10\)/,
  // A window that starts in or right after the hour in which the clocks change is lost or repeated.
  /time\((90m|\w+, |.*DESC).*Berlin/,
  // Ties are broken by an unstable sort, which shows from 13 points on.
  /^(?!.*GROUP BY time\((1m|1h|90m)\b).*mode\([^b]/,
  /SELECT percentile\([giuxyz]|mode\([xyz]/,
  // NaN has no place in its sort.
  /(median|percentile)\([xyz].*FROM \(.*(sqrt|stddev)/,
  // The search of a forecast magnifies the last bit of its input.
  /holt_winters.*FROM \(/,
  // The sum behind a mean wraps.
  /mean\([xyz].*FROM \(.*difference\((\w+\()?u/,
]

export class Workload {
  readonly lines: string[] = []
  readonly #random: Random
  readonly #scale: (typeof SCALES)[number]

  readonly #sharesTimes: boolean
  #confusesInfluxdb = false

  constructor(seed: number) {
    const random = new Random(seed)
    this.#random = random
    this.#scale = SCALES[seed % SCALES.length]
    this.#sharesTimes = seed % 4 === 0
    for (const [index, key] of SERIES.entries()) {
      const density = random.pick(0.04, 0.1, 0.3)
      for (let step = 0; step < STEPS; step++) {
        if (!random.chance(density)) continue
        const time = this.#timeOf(step) + (this.#sharesTimes ? 0n : BigInt(index) * SECOND)
        this.lines.push(`${key} ${this.#fieldSet(key)} ${time}`)
      }
    }
  }

  query() {
    this.#confusesInfluxdb = false
    return this.#select(0, this.#random.chance(0.2)).text
  }

  /** A query that stays clear of the faults of InfluxDB that we do not copy. */
  comparableQuery() {
    for (;;) {
      const query = this.query()
      if (!this.#confusesInfluxdb && !INFLUXDB_FAULTS.some((fault) => fault.test(query))) return query
    }
  }

  #timeOf(step: number) {
    return this.#scale.start + BigInt(step) * this.#scale.step
  }

  /** Floats are multiples of 1/8, so that their sums are exact in any order. */
  #fieldSet(key: string) {
    const random = this.#random
    const optional = [
      `g=${random.below(6) / 2}`,
      key.startsWith('n') ? `i=${random.below(80) / 8}` : `i=${random.below(2000) - 500}i`,
      `u=${random.below(1000)}u`,
      `s="${random.pick('ok', 'warn', 'fail', '')}"`,
      `b=${random.chance(0.5)}`,
    ].filter(() => random.chance(0.7))
    const isComplete = optional.length === 0 || random.chance(0.9)
    return [...(isComplete ? [`f=${(random.below(80_000) - 20_000) / 8}`] : []), ...optional].join(',')
  }

  #select(depth: number, isDescending: boolean) {
    const random = this.#random
    const kind = random.pick(
      'raw',
      'raw',
      'aggregate',
      'aggregate',
      'aggregate',
      'selector',
      'transformation',
      'transformation',
    )
    const hasInterval = kind !== 'raw' && random.chance(0.6)
    const inner = depth < 2 && random.chance(0.25) ? this.#select(depth + 1, isDescending) : undefined
    const names = inner?.names ?? NUMBERS
    const fields = this.#fields(kind, names, hasInterval, inner === undefined && depth === 0)
    const aliases = ['x', 'y', 'z'].slice(0, fields.length)
    const listed = fields.map((field, at) => (depth > 0 ? `${field} AS ${aliases[at]}` : field))
    const from = inner ? `(${inner.text})` : random.pick('m', 'm', 'm', 'm', 'm', 'n', 'm, n', '/^[mn]/')

    const conditions = random.chance(0.45) ? [`(${this.#condition(inner?.names, 0)})`] : []
    // Without a lower bound, InfluxDB fills shifted windows from 1677 on, until it runs out of memory.
    const isPlainGrid = depth === 0 && inner === undefined && random.chance(0.1)
    if (hasInterval || random.chance(0.4)) conditions.push(this.#bounds(hasInterval, isPlainGrid))
    const tags = random.pick([], [], [], ['host'], ['host'], ['region'], ['region', 'host'], ['*'], ['/^r/'])
    const dimensions = [...(hasInterval ? [this.#interval(!isPlainGrid)] : []), ...tags]
    const fills = kind === 'raw' ? ['0', 'previous'] : ['null', 'none', 'previous', 'linear', '0', '-1.5']
    const clauses = [
      `SELECT ${listed.join(', ')} FROM ${from}`,
      conditions.length > 0 && `WHERE ${conditions.join(' AND ')}`,
      dimensions.length > 0 && `GROUP BY ${dimensions.join(', ')}`,
      random.chance(hasInterval ? 0.6 : 0.08) && `fill(${random.pick(...fills)})`,
      isDescending && 'ORDER BY time DESC',
      random.chance(0.2) &&
        `LIMIT ${3 + random.below(6)}${random.chance(0.4) ? ` OFFSET ${random.below(4)}` : ''}`,
      depth === 0 && random.chance(0.08) && `SLIMIT ${1 + random.below(3)} SOFFSET ${random.below(3)}`,
      !isPlainGrid &&
        random.chance(0.2) &&
        `tz('${random.pick('Europe/Berlin', 'Europe/Berlin', 'Asia/Kolkata', 'America/St_Johns')}')`,
    ]
    const text = clauses.filter(Boolean).join(' ')
    // Of equal points in several series, InfluxDB takes any.
    this.#confusesInfluxdb ||=
      this.#sharesTimes && kind === 'selector' && (fields.length > 1 || /host/.test(fields[0]))
    if (inner) this.#confusesInfluxdb ||= this.#isConfusing({ text, kind, tags, hasInterval }, inner)
    return { text, names: aliases, kind, tags: [...tags, ...(inner?.tags ?? [])] }
  }

  /** The ways in which InfluxDB mixes up the rows of a subquery. */
  #isConfusing(outer, inner) {
    const hasWindows = inner.text.includes('time(')
    const hasSeveralCalls = inner.kind !== 'raw' && /\) [-+*/] [a-z]| AS y/.test(inner.text)
    const showsTies = (this.#sharesTimes || hasWindows) && (outer.kind !== 'aggregate' || this.#sharesTimes)
    const hasMoreGroups = inner.tags.some((tag) => !outer.tags.includes(tag))
    return (
      (hasMoreGroups && (showsTies || hasSeveralCalls || /LIMIT|fill\((?!n)/.test(inner.text))) ||
      (outer.kind !== 'raw' && /LIMIT|fill\(prev/.test(inner.text)) ||
      ((outer.hasInterval || hasWindows) && outer.text.includes('tz(')) ||
      (hasWindows && outer.text.replace(inner.text, '').includes('time >'))
    )
  }

  #fields(kind: string, names: string[], hasInterval: boolean, isPlain: boolean): string[] {
    const random = this.#random
    const number = () =>
      random.pick(...names) + (random.chance(0.05) ? random.pick('::float', '::integer', '::field') : '')
    const any = () => (isPlain && random.chance(0.3) ? random.pick('s', 'b', 'nothing') : number())
    const some = (make: () => string) =>
      Array.from({ length: random.pick(1, 1, 2, 3) }, () => this.#arithmetic(make))
    if (kind === 'raw') {
      if (isPlain && random.chance(0.25)) return [random.pick('*', '*::field', '/^[fh]/', 'abs(*)')]
      return [...some(number), ...(isPlain ? random.pick([], [], ['host'], ['s', 'b'], ['region', 's']) : [])]
    }
    if (kind === 'selector') {
      const ranked = `${random.pick('top', 'bottom')}(${number()}, ${random.pick('', '', 'host, ', 'region, host, ')}${1 + random.below(3)})`
      const selector = random.pick(
        `first(${any()})`,
        `last(${any()})`,
        `min(${number()})`,
        `max(${number()})`,
        `percentile(${names[0]}, 80)`,
        ranked,
      )
      return [selector, ...(isPlain ? random.pick([], ['host'], ['g'], ['*']) : random.pick([], [number()]))]
    }
    if (kind === 'transformation')
      return some(() =>
        this.#transformation(hasInterval ? this.#aggregate(number, number) : number(), hasInterval),
      )
    if (isPlain && random.chance(0.15))
      return [
        random.pick(
          'count(*)',
          'mean(*)',
          'last(*)',
          'max(/[fb]/)',
          `distinct(${random.pick('g', 's', 'b')})`,
        ),
      ]
    return random.chance(0.08)
      ? [`integral(${number()}${random.pick('', ', 1m')})`]
      : some(() => this.#aggregate(number, any))
  }

  #aggregate(number: () => string, any: () => string) {
    const random = this.#random
    if (random.chance(0.1))
      return random.pick(`count(distinct(${any()}))`, `percentile(${number()}, ${random.pick(10, 50, 99.5)})`)
    if (random.chance(0.35))
      return `${random.pick('count', 'count', 'first', 'last', 'last', 'mode')}(${any()})`
    return `${random.pick('mean', 'mean', 'sum', 'min', 'max', 'spread', 'median', 'stddev')}(${number()})`
  }

  #transformation(input: string, hasInterval: boolean) {
    const random = this.#random
    const period = 2 + random.below(3)
    return random.pick(
      `${random.pick('derivative', 'non_negative_derivative', 'elapsed')}(${input}${random.pick('', ', 1s', ', 10m')})`,
      `${random.pick('derivative', 'difference', 'non_negative_difference', 'cumulative_sum')}(${input})`,
      `${random.pick('moving_average', 'kaufmans_efficiency_ratio', 'kaufmans_adaptive_moving_average')}(${input}, ${period})`,
      `${random.pick(...INDICATORS)}(${input}, ${period}${random.pick('', ', 1', ", -1, 'simple'", ", 2, 'exponential'")})`,
      hasInterval && random.chance(0.15)
        ? `${random.pick('holt_winters', 'holt_winters_with_fit')}(${input}, 3, ${random.pick(0, 2)})`
        : `difference(${input})`,
    )
  }

  #arithmetic(make: () => string) {
    const random = this.#random
    if (random.chance(0.75)) return make()
    if (random.chance(0.3))
      return `${random.pick('abs', 'sqrt', 'atan', 'floor', 'ceil', 'round', '-')}(${make()})`
    return `${make()} ${random.pick('+', '-', '*', '/', '/')} ${random.chance(0.5) ? make() : random.pick('2', '0.5', '0', '100')}`
  }

  #condition(names: string[] | undefined, depth: number): string {
    const random = this.#random
    if (depth < 2 && random.chance(0.4)) {
      return `(${this.#condition(names, depth + 1)} ${random.pick('AND', 'OR')} ${this.#condition(names, depth + 1)})`
    }
    const order = random.pick('<', '<=', '>', '>=', '!=', '=')
    const number = () => random.pick(...(names ?? NUMBERS))
    return random.pick(
      `host ${random.pick('=', '!=')} '${random.pick('a', 'b', 'c')}'`,
      `region ${random.pick('=', '!=', '>')} '${random.pick('eu', '')}'`,
      `${random.pick('host', 'region', 's')} ${random.pick('=~', '!~')} /${random.pick('^(a|c)$', 'u', '^$', 'a|ok', '.*')}/`,
      `${number()} ${order} ${random.pick('1', '2.5', '500', '-100')}`,
      `${number()} ${random.pick('>', '<')} ${random.pick('1', '400')}`,
      random.pick(
        `${number()} ${order} ${number()}`,
        `${number()} % 2 = 0`,
        `500 ${order} ${number()}`,
        `${number()} / 3 > 50`,
      ),
      names
        ? `${number()} > 0`
        : random.pick(`s ${order} 'ok'`, `b = ${random.chance(0.5)}`, `abs(f) > 1000`, `i::float > 3`),
    )
  }

  #bounds(hasInterval: boolean, mayBeOpen: boolean) {
    const random = this.#random
    const first = random.below(STEPS / 2) - 15
    const word = (step: number) => {
      const time = this.#timeOf(step)
      return random.chance(0.5)
        ? `${time / 1_000_000n}ms`
        : `'${new Date(Number(time / 1_000_000n)).toISOString()}'`
    }
    const bounds = [
      `time ${random.pick('>', '>=')} ${word(first)}`,
      `time ${random.pick('<', '<=')} ${word(first + 30 + random.below(STEPS))}`,
    ]
    if (hasInterval) return mayBeOpen ? bounds[1] : bounds.join(' AND ')
    return random.pick(bounds.join(' AND '), ...bounds)
  }

  #interval(mayBeShifted: boolean) {
    const { intervals, shifts } = this.#scale
    return `time(${this.#random.pick(...intervals)}${mayBeShifted && this.#random.chance(0.2) ? `,  ${this.#random.pick(...shifts)}` : ''})`
  }
}
