// In place of a name, a template may have `envRef: {key, default}`, whose value comes with the request. In place of a
// credential, it may also have `secretRef: {key}`, which names a stored secret.

import { compareText } from '../model/series.js'
import type { Allowance } from './allowance.js'
import { isRecord, textOf } from './spec.js'

export type Scalar = string | number | boolean

/** How a summary shows an `envRef`. */
export interface Reference {
  readonly resourceField: string
  readonly envRefKey: string
  readonly valueType: string
  readonly value: Scalar | null
  readonly defaultValue: Scalar | null
}

export interface Resolved {
  readonly text: string
  /** The `envRef` that the text came from, if any. */
  referencesAt(resourceField: string): Reference[]
}

export class Environment {
  readonly secretKeys = new Set<string>()
  readonly #missing = new Set<string>()

  constructor(
    private readonly values: ReadonlyMap<string, Scalar>,
    readonly allowance: Allowance,
  ) {}

  /** The keys that were asked for and had no value, whether or not they have a default. */
  get missingKeys(): string[] {
    return [...this.#missing].sort(compareText)
  }

  peek(key: string): Scalar | undefined {
    const value = this.values.get(key)
    this.allowance.spendOn(value)
    return value
  }

  ask(key: string): Scalar | undefined {
    if (!this.values.has(key)) this.#missing.add(key)
    return this.peek(key)
  }

  resolve(member: unknown): Resolved {
    const reference = referenceIn(member, 'envRef')
    if (reference === undefined) return { text: textOf(member) ?? '', referencesAt: () => [] }
    const { key, defaultValue = null } = reference
    const value = this.ask(key) ?? null
    return {
      text: textOf(value) || textOf(defaultValue) || `env-${key}`,
      referencesAt: (resourceField) => [
        { resourceField, envRefKey: key, valueType: '', value, defaultValue },
      ],
    }
  }

  /** As the API of endpoints takes it. A missing value stays empty, since a made-up one would be sent as a password. */
  credential(member: unknown): string {
    const secret = referenceIn(member, 'secretRef')
    if (secret) {
      this.secretKeys.add(secret.key)
      return `secret: ${secret.key}`
    }
    const reference = referenceIn(member, 'envRef')
    return textOf(reference ? (this.ask(reference.key) ?? reference.defaultValue) : member) ?? ''
  }
}

export function scalarOf(value: unknown): Scalar | undefined {
  return textOf(value) === undefined ? undefined : (value as Scalar)
}

function referenceIn(member: unknown, form: string): { key: string; defaultValue?: Scalar } | undefined {
  const reference = isRecord(member) ? member[form] : undefined
  if (!isRecord(reference)) return undefined
  const key = textOf(reference.key)
  return key ? { key, defaultValue: scalarOf(reference.default) } : undefined
}
