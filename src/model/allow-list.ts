// The hosts that the operator lets Flux reach. This file only reads the list; flux/network/guard.ts applies it.

interface Entry {
  /** Without one, every port. */
  readonly port?: number
}

/** A name in lower-case ASCII, `*.` and such a name for all that lie below it, or `*` for every public host. */
export interface AllowedName extends Entry {
  readonly name: string
}

export interface AllowedRange extends Entry {
  /** An IPv6 address has no brackets. */
  readonly address: string
  readonly prefixLength: number
}

export type AllowList = readonly (AllowedName | AllowedRange)[]

const ENTRY = /^(\*\.)?([\p{L}\p{M}\p{N}_.-]+|\[[\da-f:.]+\]|\*)(?:\/(\d+))?(?::(\d+))?$/iu
const BARE_IPV6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*/i

/** Entries have commas between them. An error names a wrong one by its place, since it may be a URL with a secret. */
export function parseAllowList(text: string): AllowList {
  return text.split(',').flatMap((given, at) => {
    if (given.trim() === '') return []
    const entry = parseEntry(given.trim())
    if (entry === undefined) {
      throw new Error(
        `entry ${at + 1} is not a host: write example.com, *.example.com, 10.0.0.5, 10.0.0.0/8, [fd00::1] or *, each with or without :port`,
      )
    }
    if (!('name' in entry) || entry.name !== 'localhost') return entry
    const { port } = entry
    return [
      entry,
      { address: '127.0.0.1', prefixLength: 32, port },
      { address: '::1', prefixLength: 128, port },
    ]
  })
}

/** One spelling for each host: `0x7f.1` is 127.0.0.1, and a name has neither capitals nor a final dot. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|[\].]$/g, '')
}

function parseEntry(text: string): AllowList[number] | undefined {
  const [, wildcard = '', written, prefix, digits] = ENTRY.exec(text.replace(BARE_IPV6, '[$&]')) ?? []
  const port = digits === undefined ? undefined : Number(digits)
  if (written === undefined || port === 0 || (port ?? 0) > 65_535) return undefined
  if (written === '*') return wildcard || prefix ? undefined : { name: '*', port }
  const host = spellingOf(written)
  if (!host || host.startsWith('.')) return undefined
  const bits = host.includes(':') ? 128 : /^[\d.]+$/.test(host) ? 32 : undefined
  if (bits === undefined) return prefix ? undefined : { name: wildcard + host, port }
  const prefixLength = Number(prefix ?? bits)
  // Whoever writes 010.0.0.1 hardly means 8.0.0.1, so an IPv4 address is taken only in its usual form.
  const isOdd = bits === 32 ? host !== written : /^::ffff:\w+:\w+$/.test(host)
  return wildcard || isOdd || prefixLength > bits ? undefined : { address: host, prefixLength, port }
}

function spellingOf(host: string): string | undefined {
  try {
    return hostOf(new URL(`http://${host}`))
  } catch {
    return undefined
  }
}
