// The id under which a store's one organization is shown. Only management routes and Flux's lists of buckets show it, so
// only they read it from the store, and no write or other query does.
import { hasCode } from '../model/errors.js'
import { DEFAULT_ORGANIZATION_NAME, ORGANIZATION_ID } from '../model/identity.js'
import type { Records } from '../model/records.js'

const KEY = 'id'

export class Organization {
  readonly #records: Records<string>

  /** `chosenId` counts before the stored one. */
  constructor(
    journals: { records<Value>(name: string): Records<Value> },
    readonly name = DEFAULT_ORGANIZATION_NAME,
    private readonly chosenId?: string,
  ) {
    this.#records = journals.records('organization')
  }

  /** As of the last `currentId()`. */
  get id(): string {
    return this.chosenId ?? this.#records.known.get(KEY) ?? ORGANIZATION_ID
  }

  async currentId(): Promise<string> {
    if (this.chosenId !== undefined) return this.chosenId
    await this.#records.read().catch((error: unknown) => {
      // A user of IoTDB needs no grant on this journal to manage buckets.
      if (!hasCode(error, 'forbidden')) throw error
    })
    return this.id
  }

  /** The first one stays, since programs may have learnt it. */
  async keepId(id: string): Promise<void> {
    await this.#records.change((known) => (known.has(KEY) || id === ORGANIZATION_ID ? [] : [[KEY, id]]))
    await this.#records.settle()
  }
}
