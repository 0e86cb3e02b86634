// How a journal's entries are written as claims. Entry number n is named `v{n}`, and its alias holds its changes.
import { InfluxError } from '../model/errors.js'
import { newId } from '../model/ids.js'
import type { RecordChanges } from '../model/records.js'
import type { Claim, Path } from '../stores/store.js'
import { decodeNode, encodeNode } from './names.js'

export interface Entry<Value> {
  /** Makes the alias unique, and lets a writer recognise its own entry after a lost answer. */
  readonly id: string
  readonly set: readonly (readonly [key: string, value: Value | null])[]
}

/**
 * Opens every entry of storage format 2. The release that knew only format 1 checks the format only when it starts, but
 * it cannot parse such an entry, and fails from then on. So the first one is a fence that none of its processes passes.
 */
const FENCE_MARK = '2:'

export function entryName(number: number): string {
  return `v${number}`
}

export function entryNumberOf({ name }: Claim): number {
  return Number(name.slice(1))
}

export function isFence({ alias }: Claim): boolean {
  return alias.startsWith(FENCE_MARK)
}

export function formatEntry<Value>(
  device: Path,
  number: number,
  changes: RecordChanges<Value>,
  asFence: boolean,
): Claim {
  const entry: Entry<Value> = {
    id: newId(),
    set: Array.from(changes, ([key, value]) => [key, value ?? null]),
  }
  const alias = (asFence ? FENCE_MARK : '') + encodeNode(JSON.stringify(entry))
  return { device, name: entryName(number), alias }
}

export function parseEntry<Value>(claim: Claim): Entry<Value> {
  const { device, name, alias } = claim
  try {
    return JSON.parse(decodeNode(isFence(claim) ? alias.slice(FENCE_MARK.length) : alias))
  } catch {
    throw new InfluxError('internal error', `the catalog entry root.${device.join('.')}.${name} is damaged`)
  }
}
