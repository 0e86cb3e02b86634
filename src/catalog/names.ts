// Spells users' names as nodes of a path. InfluxDB allows almost any text as a name and IoTDB does not, so the
// characters and words that it cannot hold are escaped with `%`. Two names never share a node, and every node can be
// decoded again. This spelling is part of the storage format.

/** Stands for an absent tag before a present one. */
export const PLACEHOLDER = 'PH'

/** Opens every suffix. The encoder never emits it, as its `%` is followed by a hex digit or `u`. */
const SUFFIX = '%_'
export const MOVED_TAG = `${SUFFIX}tag`
export const MOVED_FIELD = `${SUFFIX}field`

/** Under the `u` flag, `Cs` matches only surrogates that lack their other half. */
const UNSAFE_CHARACTER = /[%*`\p{Cc}\p{Cs}\u2028\u2029\ufeff]/gu
const RESERVED_WORD = /^(?:root|time|timestamp)$/i
const ESCAPE = /%([0-9A-F]{2})|%u([0-9A-F]{4})/g

export function encodeNode(name: string): string {
  if (name === PLACEHOLDER || RESERVED_WORD.test(name)) return escapeCharacter(name[0]) + name.slice(1)
  return name.replace(UNSAFE_CHARACTER, escapeCharacter)
}

/** The name that a node stands for, without any suffix. */
export function decodeNode(node: string): string {
  if (!node.includes('%')) return node
  return withoutSuffix(node).replace(ESCAPE, (_, short?: string, long?: string) =>
    String.fromCharCode(Number.parseInt(short ?? long ?? '', 16)),
  )
}

function withoutSuffix(node: string): string {
  const at = node.indexOf(SUFFIX)
  return at < 0 ? node : node.slice(0, at)
}

/** A field's first type has its plain name, and each later type a suffix of its own. */
export function fieldNode(name: string, generation: number): string {
  return generation === 1 ? encodeNode(name) : `${encodeNode(name)}${SUFFIX}${generation}`
}

/** One text for a list of nodes. No node holds a line feed. */
export function pathId(nodes: readonly string[]): string {
  return nodes.join('\n')
}

/** Whether IoTDB can hold the name as it is, for trees whose names are not encoded. */
export function isStorableVerbatim(name: string): boolean {
  return name !== '' && !RESERVED_WORD.test(name) && !/[\p{Cc}\p{Cs}]/u.test(name)
}

/** With `root.`, quotes and a counter, this stays within the 64 characters of a database's name. */
const MAX_BUCKET_NODE_LENGTH = 50

/** Nodes for a bucket, best first. They keep to what a database may be called. */
export function* bucketNodes(name: string): Generator<string, never> {
  const plain = name.replace(/[^A-Za-z0-9_\u2e80-\u9fff-]/g, '_').slice(0, MAX_BUCKET_NODE_LENGTH)
  const isReserved = RESERVED_WORD.test(plain) || /^(?:__|tag_info$)/i.test(plain)
  const base = isReserved ? `b_${plain}` : plain
  yield base
  for (let count = 2; ; count++) yield `${base}_${count}`
}

function escapeCharacter(character: string): string {
  const hex = character.charCodeAt(0).toString(16).toUpperCase()
  return hex.length <= 2 ? `%${hex.padStart(2, '0')}` : `%u${hex.padStart(4, '0')}`
}
