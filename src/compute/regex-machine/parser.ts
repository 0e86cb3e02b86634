import { CharacterReader, spell } from './characters.js'
import { type Leaf, type Node, type Repeat, refuse } from './syntax.js'

const MAX_DEPTH = 1000
const MAX_COPIES = 1000

const REPEAT = /(?:([*+?])|\{(0|[1-9]\d*)(,(0|[1-9]\d*)?)?\})(\??)/y

/** Throws for a pattern that Go would refuse. */
export function parseRegex(source: string): { root: Node; groupNumbers: ReadonlyMap<string, number> } {
  const parser = new Parser(source)
  const root: Node = { kind: 'group', number: 0, body: parser.choice(0) }
  if (parser.at < source.length) refuse('unexpected )', source)
  return { root, groupNumbers: parser.groupNumbers }
}

class Parser extends CharacterReader {
  readonly groupNumbers = new Map<string, number>()
  readonly #leaves = new Map<string, Leaf>()
  #groups = 0
  /** Those of `imsU` that are set. */
  #flags = ''

  choice(depth: number): Node {
    if (depth >= MAX_DEPTH) refuse('expression nests too deeply')
    const parts: Node[] = []
    do parts.push(this.#sequence(depth))
    while (this.take(/\|/y))
    return { kind: 'choice', parts }
  }

  #sequence(depth: number): Node {
    const parts: Node[] = []
    let lastOperator = ''
    while (!this.take(/(?=[|)]|$)/y)) {
      const operator = this.take(REPEAT)
      if (operator) parts.push(this.#repeat(parts.pop(), operator, lastOperator))
      else for (const atom of this.#atoms(depth)) parts.push(atom)
      lastOperator = operator?.[0] ?? ''
    }
    return { kind: 'sequence', parts }
  }

  #repeat(body: Node | undefined, operator: RegExpExecArray, lastOperator: string): Repeat {
    const [text, sign, least, comma, most, lazy] = operator
    const min = Number(least ?? sign === '+')
    const max = sign === '?' ? 1 : Number(most ?? (sign || comma ? Number.POSITIVE_INFINITY : least))
    if (min > max || Number(most ?? min) > MAX_COPIES) refuse('invalid repeat count', text.replace('?', ''))
    if (lastOperator) refuse('invalid nested repetition operator', lastOperator + text)
    if (!body) refuse('missing argument to repetition operator', text)
    const repeat: Repeat = { kind: 'repeat', body, min, max, isLazy: this.#flags.includes('U') === !lazy }
    return !sign && copiesOf(repeat) > MAX_COPIES ? refuse('invalid repeat count', text) : repeat
  }

  /** Quoted text is several, and a change of flags is none. */
  #atoms(depth: number): Node[] {
    if (this.take(/\(/y)) return this.#group(depth + 1)
    const quoted = this.take(/\\Q(.*?)(?:\\E|$)/sy)
    if (quoted) return Array.from(quoted[1], (text) => this.#leaf(spell(text.codePointAt(0) as number)))
    if (this.take(/\./y)) return [this.#leaf(this.#flags.includes('s') ? '[^]' : '[^\\n]')]
    const anchor = this.take(/[$^]|\\[AzbB]/y)?.[0]
    if (!anchor) return [this.#leaf(this.oneCharacter())]
    const ofLines = this.#flags.includes('m') ? { '^': '(?<![^\\n])', $: '(?![^\\n])' } : {}
    const spellings: Partial<Record<string, string>> = { '\\A': '^', '\\z': '$', ...ofLines }
    return [this.#leaf(spellings[anchor] ?? anchor, 'assertion')]
  }

  #group(depth: number): Node[] {
    const outerFlags = this.#flags
    const number = this.#groupNumber()
    if (number === undefined && this.#setFlags() === ')') return []
    const body = this.choice(depth)
    if (!this.take(/\)/y)) refuse('missing closing )', this.source)
    this.#flags = outerFlags
    return [number ? { kind: 'group', body, number } : body]
  }

  /** Nothing, unless the group captures. */
  #groupNumber(): number | undefined {
    const [text, name, closer] = this.take(/\?P?<([^>]*)(>?)/y) ?? []
    if (!text) return this.source[this.at] === '?' ? undefined : ++this.#groups
    if (!closer || !/^\w+$/.test(name)) refuse('invalid named capture', `(${text}`)
    if (this.groupNumbers.has(name)) refuse('duplicate capture group name', name)
    this.groupNumbers.set(name, ++this.#groups)
    return this.#groups
  }

  /** Gives the character that ends them. */
  #setFlags(): string {
    const [text, on, off, end] = this.take(/\?([imsU]*)(-[imsU]*)?(.?)/suy) as RegExpExecArray
    if (off === '-' || !/[:)]/.test(end)) refuse('invalid or unsupported Perl syntax', `(${text}`)
    const flags = this.#flags + on
    this.#flags = [...'imsU'].filter((flag) => flags.includes(flag) && !off?.includes(flag)).join('')
    return end
  }

  #leaf(spelling: string, kind: Leaf['kind'] = 'character'): Leaf {
    const flags = kind === 'character' && this.#flags.includes('i') ? 'iuy' : 'uy'
    const key = `${flags}/${spelling}`
    const leaf = this.#leaves.get(key) ?? { kind, pattern: new RegExp(spelling, flags) }
    this.#leaves.set(key, leaf)
    return leaf
  }
}

/** How often counted repeats, one within another, copy what is innermost. */
function copiesOf(node: Node): number {
  if ('parts' in node) return node.parts.reduce((most, part) => Math.max(most, copiesOf(part)), 1)
  if (node.kind !== 'repeat') return node.kind === 'group' ? copiesOf(node.body) : 1
  return (Number.isFinite(node.max) ? node.max : node.min || 1) * copiesOf(node.body) || 1
}
