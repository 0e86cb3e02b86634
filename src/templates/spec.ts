// Reads a part of a template, and notes what is wrong with it, so that one answer can list every problem. As in InfluxDB,
// a member of the wrong type counts as absent.

import { formatFloat } from '../compute/text/float-format.js'

/** In the form of InfluxDB's answer. `idxs` has the position in each of the `fields` that is a list. */
export interface Problem {
  readonly kind: string
  readonly fields: readonly string[]
  readonly idxs: readonly (number | null)[]
  readonly reason: string
}

type Place = Omit<Problem, 'reason'>

export class Spec {
  readonly #members: Readonly<Record<string, unknown>>

  constructor(
    value: unknown,
    private readonly place: Place,
    private readonly problems: Problem[],
  ) {
    this.#members = isRecord(value) ? value : {}
  }

  /** The object at a position of a template. */
  static ofObject(value: unknown, index: number, problems: Problem[]): Spec {
    const kind = textOf(isRecord(value) ? value.kind : undefined) ?? 'unknown'
    return new Spec(value, { kind, fields: ['root'], idxs: [index] }, problems)
  }

  keys(): string[] {
    return Object.keys(this.#members)
  }

  value(key: string): unknown {
    return Object.hasOwn(this.#members, key) ? (this.#members[key] ?? undefined) : undefined
  }

  text(key: string): string {
    return textOf(this.value(key)) ?? ''
  }

  /** For a member that is one of some words, whose case is free. */
  word(key: string): string {
    return this.text(key).trim().toLowerCase()
  }

  number(key: string): number {
    const value = this.value(key)
    return typeof value === 'number' && Number.isFinite(value) ? value : 0
  }

  integer(key: string): number {
    return Math.trunc(this.number(key))
  }

  flag(key: string): boolean {
    return this.value(key) === true
  }

  list(key: string): unknown[] {
    const value = this.value(key)
    return Array.isArray(value) ? value : []
  }

  texts(key: string): string[] {
    return this.list(key).flatMap((item) => textOf(item) ?? [])
  }

  textsByKey(key: string): Record<string, string> {
    const entries = Object.entries(this.part(key).#members).map(([name, value]) => [name, textOf(value)])
    return Object.fromEntries(entries.filter(([, text]) => text !== undefined))
  }

  part(key: string): Spec {
    return new Spec(this.value(key), this.#placeOf(key), this.problems)
  }

  parts(key: string): Spec[] {
    return this.list(key).flatMap((item, index) =>
      isRecord(item) ? new Spec(item, this.#placeOf(key, index), this.problems) : [],
    )
  }

  /** Without a key, the problem is one of the whole part. */
  problem(key: string | undefined, reason: string): void {
    this.problems.push({ ...(key === undefined ? this.place : this.#placeOf(key)), reason })
  }

  require(key: string, isMet: unknown, reason = 'must be provided'): void {
    if (!isMet) this.problem(key, reason)
  }

  /** An empty choice allows the member to be absent. */
  requireOneOf(key: string, value: string, choices: readonly string[]): string {
    const named = choices.filter(Boolean).join(', ')
    this.require(key, choices.includes(value), `must be one of ${named}, not ${JSON.stringify(value)}`)
    return value
  }

  #placeOf(key: string, index: number | null = null): Place {
    const { kind, fields, idxs } = this.place
    return { kind, fields: [...fields, key], idxs: [...idxs, index] }
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

export function textOf(value: unknown): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? formatFloat(value) : undefined
  return typeof value === 'string' || typeof value === 'boolean' ? String(value) : undefined
}

/** InfluxDB spells most empty lists as `null`. */
export function orNull<Item>(items: readonly Item[]): readonly Item[] | null {
  return items.length > 0 ? items : null
}

export function describeProblem({ kind, fields, idxs, reason }: Problem): string {
  const path = fields.map((field, at) => (idxs[at] === null ? field : `${field}[${idxs[at]}]`))
  return `${kind} at ${path.join('.')}: ${reason}`
}
