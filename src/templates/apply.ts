// Applies a template's resources to a store. All that can be refused without trying is refused in `survey`, which is also
// the dry run. If a step fails after all, those before it are taken back.

import { ownSecretKeysOf } from '../alerts/definitions/endpoint.js'
import { asInfluxError, isPassing } from '../api/errors.js'
import { demand } from '../database/access/caller.js'
import { InfluxError, messageOf } from '../model/errors.js'
import { BUCKETS } from './kinds/bucket.js'
import { ENDPOINTS } from './kinds/endpoint.js'
import { KINDS } from './kinds/kinds.js'
import type { OwnApi } from './own-api.js'
import type { DraftedResource, Resource, Shown } from './resource.js'

interface Step {
  readonly what: string
  /** Absent if it cannot be taken back. */
  undo?(): Promise<unknown>
}

/** Finds the resources that the store already has, and notes among the template's problems those that the API would refuse. */
export async function survey(resources: readonly DraftedResource[], api: OwnApi): Promise<void> {
  for (const { type, update } of KINDS) {
    const own = resources.filter(({ kind }) => kind.type === type)
    if (update === undefined || own.length === 0) continue
    const stored = await api.list(type)
    for (const resource of own) {
      resource.existing = stored.find(
        (each) => update.isNamed?.(each, resource.name) ?? each.name === resource.name,
      )
      resource.id = resource.existing?.id
    }
  }
  for (const { kind, spec, draft, id } of resources) {
    const { needs } = draft
    if (needs && !resources.some((each) => each === needs))
      spec.problem(undefined, `needs ${titleOf(needs)}, which is skipped`)
    try {
      draft.check?.()
    } catch (error) {
      if (!(error instanceof InfluxError) || isPassing(error)) throw error
      spec.problem(undefined, error.message)
      continue
    }
    if (draft.body() === undefined) continue
    // Without the right to read, what was made could not be taken back.
    for (const action of ['write', 'read'] as const) demand(api.context.caller, action, kind.type, id)
  }
}

/** The labels that a resource is to carry, leaving out those that are skipped. */
export function labelsOf({ labels }: Resource, all: readonly DraftedResource[]): DraftedResource[] {
  return all.filter((each) => labels.includes(each))
}

export function carries({ existing }: Resource, label: Resource): boolean {
  return existing?.labels?.some(({ id }) => id === label.id) ?? false
}

export class Application {
  readonly #done: Step[] = []
  #doing = ''

  constructor(
    private readonly resources: readonly DraftedResource[],
    private readonly api: OwnApi,
  ) {}

  /** Buckets come last, and are never taken back, since points may have arrived in them by then. */
  async run(secrets: Readonly<Record<string, string>>): Promise<void> {
    try {
      await this.#putSecrets(secrets)
      for (const resource of this.resources.filter(({ kind }) => !kind.isUnsupported)) {
        this.#doing = titleOf(resource)
        await this.#save(resource)
        for (const label of labelsOf(resource, this.resources)) await this.#link(resource, label)
      }
    } catch (thrown) {
      const { code, message } = asInfluxError(thrown)
      const kept = await this.#takeBack()
      const outcome = kept.length === 0 ? 'nothing was changed' : `all was taken back but ${kept.join(', ')}`
      throw new InfluxError(code, `could not apply ${this.#doing}: ${message}; ${outcome}`, { cause: thrown })
    }
  }

  async #save(resource: DraftedResource): Promise<void> {
    const { kind, existing, draft } = resource
    const body = draft.body()
    if (body === undefined) return
    const request = { orgID: this.api.context.organization.id, ...body }
    const did = (undo: Step['undo']): unknown =>
      this.#done.push({ what: this.#doing, undo: kind === BUCKETS ? undefined : undo })
    if (existing && kind.update) {
      const path = `${kind.type}/${existing.id}`
      const back = kind.update.undo?.(existing) ?? { method: kind.update.method, body: existing }
      if (kind === ENDPOINTS) await this.#rememberSecrets(ownSecretKeysOf(existing.id))
      await this.api.send(kind.update.method, path, request)
      did(() => this.api.send(back.method, path, back.body))
    } else {
      const made = await this.api.send<Shown & { label?: Shown }>('POST', kind.type, request)
      resource.id = (made.label ?? made).id
      did(() => this.api.send('DELETE', `${kind.type}/${resource.id}`))
    }
  }

  async #link(resource: Resource, label: Resource): Promise<void> {
    if (carries(resource, label)) return
    const path = `${resource.kind.type}/${resource.id}/labels`
    await this.api.send('POST', path, { labelID: label.id })
    const undo = (): Promise<unknown> => this.api.send('DELETE', `${path}/${label.id}`)
    this.#done.push({ what: `a label of ${this.#doing}`, undo })
  }

  async #putSecrets(secrets: Readonly<Record<string, string>>): Promise<void> {
    const keys = Object.keys(secrets)
    if (keys.length === 0) return
    this.#doing = 'the secrets'
    demand(this.api.context.caller, 'write', 'secrets')
    await this.#rememberSecrets(keys)
    await this.api.send('PATCH', `orgs/${this.api.context.organization.id}/secrets`, secrets)
  }

  /** The former values are only held to be put back, and never shown. */
  async #rememberSecrets(keys: readonly string[]): Promise<void> {
    const { secrets } = this.api.context
    const stored = await secrets.keys()
    const former = new Map<string, string>()
    for (const key of keys.filter((each) => stored.includes(each))) former.set(key, await secrets.get(key))
    const undo = async (): Promise<void> => {
      await secrets.remove(keys.filter((key) => !former.has(key)))
      if (former.size > 0) await secrets.put(former)
    }
    this.#done.push({ what: 'the secrets', undo })
  }

  /** Names what stays. */
  async #takeBack(): Promise<string[]> {
    const kept: string[] = []
    for (const { what, undo } of this.#done.reverse()) {
      if (undo === undefined) kept.push(what)
      else await undo().catch((error: unknown) => kept.push(`${what} (${messageOf(error)})`))
    }
    return kept
  }
}

function titleOf({ kindName, name }: Resource): string {
  return `the ${kindName} ${JSON.stringify(name)}`
}
