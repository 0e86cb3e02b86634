// Reads Go's characters and classes, and spells them as JavaScript does under the flag `u`.
import { refuse } from './syntax.js'

const BAD_RANGE = 'invalid character class range'

const PERL_CLASSES: Readonly<Record<string, string>> = { d: '\\d', s: '\\t\\n\\f\\r ', w: '\\w' }

const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: '\\dA-Za-z',
    alpha: 'A-Za-z',
    ascii: '\\0-\\x7f',
    blank: '\\t ',
    cntrl: '\\0-\\x1f\\x7f',
    digit: '\\d',
    graph: '!-~',
    lower: 'a-z',
    print: ' -~',
    punct: '!-/:-@[-`{-~',
    space: '\\t-\\r ',
    upper: 'A-Z',
    word: '\\w',
    xdigit: '\\dA-Fa-f',
  }),
)

const CONTROLS: Readonly<Record<string, number>> = { a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 }

/** An escape that is not one takes as much text with it as Go quotes. */
const ESCAPE = /\\(?:(0[0-7]{0,2}|[1-7][0-7]{1,2})|x(?:\{([\da-fA-F]*)(.?)|(.{0,2}))|(.?))/suy

export class CharacterReader {
  at = 0

  constructor(readonly source: string) {}

  /** Moves past what a sticky pattern matches here. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at
    const match = pattern.exec(this.source)
    if (match) this.at = pattern.lastIndex
    return match
  }

  since(start: number): string {
    return this.source.slice(start, this.at)
  }

  /** A character, an escape or a class. */
  oneCharacter(): string {
    return this.#bracketed() ?? this.#escapedClass() ?? spell(this.#codePoint())
  }

  #bracketed(): string | undefined {
    const start = this.at
    const opening = this.take(/\[(\^)?/y)
    if (!opening) return undefined
    const classes = new Set<string>()
    let ranges = ''
    do {
      const named = this.#posixClass() ?? this.#escapedClass()
      if (named) classes.add(named)
      else ranges += this.#range(start)
    } while (!this.take(/]/y))
    const union = [`[${ranges}]`, ...classes].join('|')
    return opening[1] ? `(?!${union})[^]` : union
  }

  #range(classStart: number): string {
    const start = this.at
    const bound = (): number =>
      this.at < this.source.length ? this.#codePoint() : refuse('missing closing ]', this.since(classStart))
    const low = bound()
    const high = this.take(/-(?!])/y) ? bound() : low
    return high < low ? refuse(BAD_RANGE, this.since(start)) : `${spell(low)}-${spell(high)}`
  }

  #posixClass(): string | undefined {
    const [text, negation, name] = this.take(/\[(?=:)(?::(\^?)(.*?))??:]/sy) ?? []
    return text && `[${negation}${POSIX_CLASSES.get(name) ?? refuse(BAD_RANGE, text)}]`
  }

  #escapedClass(): string | undefined {
    const [text, perl, sign, caret, braced, letter] =
      this.take(/\\(?:([dswDSW])|([pP])(?:\{(\^?)([^}]*)\}|(\{.*|.?)))/suy) ?? []
    if (!text) return undefined
    if (perl) return `[${perl < 'a' ? '^' : ''}${PERL_CLASSES[perl.toLowerCase()]}]`
    const members = unicodeClass(braced ?? letter) ?? refuse(BAD_RANGE, text)
    return `[${(sign === 'P') === !caret ? '^' : ''}${members}]`
  }

  #codePoint(): number {
    const escaped = this.take(ESCAPE)
    if (!escaped) return this.take(/./suy)?.[0].codePointAt(0) as number
    const [text, octal, longHex, closer, hex = '', other] = escaped
    if (other === '') refuse('trailing backslash at end of expression')
    if (octal) return Number.parseInt(octal, 8)
    const digits = closer === '}' ? longHex : /^[\da-f]{2}$/i.exec(hex)?.[0]
    if (digits && Number.parseInt(digits, 16) <= 0x10ffff) return Number.parseInt(digits, 16)
    if (other < '\x80' && !/[\da-z]/i.test(other)) return other.charCodeAt(0)
    return CONTROLS[other] ?? refuse('invalid escape sequence', text)
  }
}

export function spell(codePoint: number): string {
  return `\\u{${codePoint.toString(16)}}`
}

/** A script or a category. JavaScript also knows their aliases, such as `Grek` and `Letter`. */
function unicodeClass(name: string): string | undefined {
  const property = name === 'Ascii' || name === 'Lc' ? name.toUpperCase() : name
  return [`\\p{sc=${property}}`, `\\p{${property}}`].find((members) => {
    try {
      return /^\w+$/.test(name) && new RegExp(members, 'u')
    } catch {
      return false
    }
  })
}
