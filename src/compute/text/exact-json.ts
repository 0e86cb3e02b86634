// JSON.parse would round a 64-bit integer or a time in nanoseconds.

/** Makes what a document holds, beside its strings, booleans, nulls and arrays. */
export interface JsonBuilder {
  /** From the number as it was written. */
  number(text: string): unknown
  object(members: [string, unknown][]): unknown
  /** Called at the start of each array and object, and may refuse it. The outermost has depth 1. */
  enter?(depth: number): void
  malformed(cause: string): Error
}

const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false|null/y

export function readJson(text: string, builder: JsonBuilder): unknown {
  let at = 0

  function value(depth: number): unknown {
    const first = peek()
    if (first === '"') return string()
    if (first !== '{' && first !== '[') return scalar()
    builder.enter?.(depth)
    at++
    if (first === '[') return list(']', () => value(depth + 1))
    return builder.object(list('}', () => [string(), take(':') ? value(depth + 1) : unexpected()]))
  }

  function list<Item>(closer: string, item: () => Item): Item[] {
    const items: Item[] = []
    if (take(closer)) return items
    do items.push(item())
    while (take(','))
    return take(closer) ? items : unexpected()
  }

  function string(): string {
    if (peek() !== '"') unexpected()
    const start = at++
    let isPlain = true
    for (; at < text.length && text[at] !== '"'; at++) {
      if (text[at] === '\\' || text.charCodeAt(at) < 0x20) isPlain = false
      if (text[at] === '\\') at++
    }
    if (at++ < text.length && isPlain) return text.slice(start + 1, at - 1)
    try {
      return JSON.parse(text.slice(start, at))
    } catch {
      throw builder.malformed('a string is unfinished, or has a bad escape or a control character')
    }
  }

  function scalar(): unknown {
    SCALAR.lastIndex = at
    if (!SCALAR.test(text)) unexpected()
    const token = text.slice(at, SCALAR.lastIndex)
    at = SCALAR.lastIndex
    if (token === 'null') return null
    return token === 'true' || (token !== 'false' && builder.number(token))
  }

  /** The next character that is not white space. Empty at the end. */
  function peek(): string {
    let next = text.charAt(at)
    while (next === ' ' || next === '\n' || next === '\r' || next === '\t') next = text.charAt(++at)
    return next
  }

  function take(character: string): boolean {
    if (peek() !== character) return false
    at++
    return true
  }

  function unexpected(): never {
    const rest = text.slice(at, at + 20)
    throw builder.malformed(rest ? `unexpected ${JSON.stringify(rest)}` : 'it ends too soon')
  }

  const document = value(1)
  return peek() ? unexpected() : document
}

/** As `JSON.parse`, but an integer that a number cannot hold safely becomes a bigint. */
export function parseExactJson(text: string): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text)
  return readJson(text, { number: exactNumber, object: Object.fromEntries, malformed: SyntaxError })
}

function exactNumber(text: string): number | bigint {
  const number = Number(text)
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER || /[.e]/i.test(text) ? number : BigInt(text)
}
