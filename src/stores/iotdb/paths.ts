// Converts between paths, which are arrays of nodes, and IoTDB's text for them, such as root.db.`a b`. Nodes come from
// users, so any that is more than a plain word is quoted, and none can be read as SQL or as a wildcard.
import { BoundedCache } from '../../compute/collections/bounded-cache.js'
import { ANY_DEPTH, ANY_NODE, type Path, type Pattern } from '../store.js'

/** A name that we never give to a node, and that no IoTDB database can have. */
export const UNUSED_NODE = '%_none'

export function quoteNode(node: string): string {
  return `\`${node.replaceAll('`', '``')}\``
}

/** Spells a path for SQL. Every node is quoted, since a bare one might be a keyword, a duration or a date. */
export function formatPath(pattern: Pattern): string {
  let text = 'root'
  for (const node of pattern)
    text += node === ANY_NODE ? '.*' : node === ANY_DEPTH ? '.**' : `.${quoteNode(node)}`
  return text
}

/** Spells a node for an insert. Inserts have no keywords, and the server parses a path without quotes much faster. */
export function insertNode(node: string): string {
  return /^[a-zA-Z_]\w*$/.test(node) ? node : quoteNode(node)
}

export function insertPath(path: Path): string {
  let text = 'root'
  for (const node of path) text += `.${insertNode(node)}`
  return text
}

/** The nodes of a name in an answer. */
export function parseNodes(text: string): string[] {
  if (!text.includes('`')) return text.split('.')
  const nodes: string[] = []
  for (let start = 0; start < text.length; ) {
    const isQuoted = text[start] === '`'
    const end = isQuoted ? endOfQuoted(text, start) : endOfBare(text, start)
    nodes.push(isQuoted ? text.slice(start + 1, end - 1).replaceAll('``', '`') : text.slice(start, end))
    start = end + 1
  }
  return nodes
}

/** The nodes below `root`. */
export function parsePath(text: string): string[] {
  return parseNodes(text).slice(1)
}

const devices = new BoundedCache<string, Path>(30_000)
/** The cache counts names and not their bytes. */
const LONGEST_CACHED = 1000

/** Like `parsePath`, but a device mostly gets the same array as before. The tree remembers its tags by that array. */
export function parseDevice(text: string): Path {
  return text.length > LONGEST_CACHED ? parsePath(text) : devices.get(text, parsePath)
}

function endOfBare(text: string, start: number): number {
  const dot = text.indexOf('.', start)
  return dot < 0 ? text.length : dot
}

function endOfQuoted(text: string, start: number): number {
  let quote = text.indexOf('`', start + 1)
  while (quote >= 0 && text[quote + 1] === '`') quote = text.indexOf('`', quote + 2)
  return quote < 0 ? text.length + 1 : quote + 1
}
