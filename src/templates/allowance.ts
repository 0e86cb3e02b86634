// A small template can stand for a huge one: through YAML's aliases, a reference that is used many times, or a label that
// many resources carry. So its size is counted with all of those spelled out, before any of that work is done.

import { tooLarge } from '../api/body.js'
import type { Limits } from '../model/limits.js'

/** What each value counts beside its text. */
const VALUE_BYTES = 32

export class Allowance {
  #spent = 0

  constructor(private readonly limits: Limits) {}

  /** Also ends on a value that holds itself. */
  spendOn(whole: unknown): void {
    for (const pending = [whole]; pending.length > 0; ) {
      const value = pending.pop()
      if (typeof value === 'string') this.#spend(value.length)
      if (typeof value !== 'object' || value === null) continue
      for (const [key, member] of Object.entries(value)) {
        this.#spend(VALUE_BYTES + key.length)
        pending.push(member)
      }
    }
  }

  #spend(bytes: number): void {
    this.#spent += bytes
    if (this.#spent > this.limits.maxDocumentBytes)
      throw tooLarge(
        'the template, with its aliases, references and labels spelled out,',
        this.limits,
        'maxDocumentBytes',
      )
  }
}
