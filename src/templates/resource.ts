// A template is a list of objects, each of which describes one resource, such as a bucket or a dashboard. The files in
// kinds/ say how each kind is read, what the API is sent for it, and how an answer shows it.

import type { Limits } from '../model/limits.js'
import type { Environment, Reference } from './environment.js'
import type { Spec } from './spec.js'

/** A resource as the API shows it. */
export interface Shown {
  readonly id: string
  readonly name: string
  readonly labels?: readonly { readonly id: string }[]
}

export interface Resource<Existing extends Shown = Shown> {
  readonly kind: Kind
  /** The kind as the template spells it, such as `CheckDeadman`. */
  readonly kindName: string
  /** What other objects of the template call it. */
  readonly metaName: string
  readonly name: string
  readonly spec: Spec
  readonly labels: readonly Resource[]
  /** The references in its own names. */
  readonly references: readonly Reference[]
  /** The one of the same name that the store had before. */
  existing?: Existing
  /** Known once it has been found or made. */
  id?: string
}

export interface DraftedResource extends Resource {
  readonly draft: Draft
}

export interface Reading<Existing extends Shown = Shown> {
  readonly resource: Resource<Existing>
  readonly spec: Spec
  readonly environment: Environment
  readonly organizationId: string
  readonly limits: Limits
  /** Finds a resource of a kind that is read before this one. */
  find(kind: Kind, metaName: string): DraftedResource | undefined
}

/** What was read of one object. Its members are functions, since they depend on what the store turns out to hold. */
export interface Draft {
  /** Present if the name comes from elsewhere than `spec.name`. */
  readonly name?: string
  readonly references?: readonly Reference[]
  /** A resource that this one cannot do without. */
  readonly needs?: Resource
  /** Throws what the API would, as far as that can be known without changing anything. */
  check?(): void
  /** For the API. Undefined if nothing is to be sent. */
  body(): object | undefined
  /** Its members in the answer's `summary`. */
  summary(): object
  /** Its `new` in the answer's `diff`. */
  values(): object
  /** Names what the template asks for and does not get. */
  leftOut?(): string[]
}

export interface Kind<Existing extends Shown = Shown> {
  /** InfluxDB's resource type, which names the permissions and the path. */
  readonly type: string
  /** The values of `kind` in a template. */
  readonly names: readonly string[]
  /** The lists in the answer, where they are not named after the type. */
  readonly summaryKey?: string
  readonly diffKey?: string
  /** Set if the summary lists its references by their keys. */
  readonly sortsReferences?: boolean
  /** Set if there is no API for it here. */
  readonly isUnsupported?: boolean
  /** Present if a resource of the same name is changed. Otherwise each apply adds a new one. */
  readonly update?: Update<Existing>
  read(reading: Reading<Existing>): Draft
}

export interface Update<Existing extends Shown> {
  readonly method: 'PATCH' | 'PUT'
  isNamed?(existing: Existing, name: string): boolean
  /** Its `old` in the answer's `diff`. */
  valuesOf(existing: Existing): object
  /** The request that puts it back as it was. Default: the same method, with all of it. */
  undo?(existing: Existing): { readonly method: 'PATCH' | 'PUT'; readonly body: object }
}

/** A summary has most ids as numbers, and 0 for one that is not known yet. */
export function numberOf(id = '0'): bigint {
  return BigInt(`0x${id}`)
}

export function statusIn(spec: Spec): string {
  return spec.requireOneOf('status', spec.word('status') || 'active', ['active', 'inactive'])
}
