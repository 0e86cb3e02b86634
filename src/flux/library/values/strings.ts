import { compareText } from '../../../model/series.js'
import { FluxError, uncodedError } from '../../errors.js'
import { byteOffset } from '../../values/bytes.js'
import { typeOf, type Value } from '../../values/value.js'
import type { Arguments } from '../arguments.js'
import { builtin, type Member, type Members } from '../define.js'

const isSpace = (character: string): boolean => /\p{White_Space}/u.test(character)

export const strings: Members = {
  toUpper: ofString('string', upper),
  toLower: ofString('string', lower),
  toTitle: ofString('string', titleCase),
  title: ofString('string', (v) => v.replace(/(?<=^|[^\w\P{ASCII}]|\p{White_Space})./gsu, titleCase)),
  strlen: ofString('int', (v) => BigInt([...v].length)),
  substring: builtin('(v: string, start: int, end: int) => string', (args) => {
    const [start, end] = ['start', 'end'].map((name) => Math.max(0, Number(args.get(name, 'int'))))
    return [...args.get('v', 'string')].slice(start, end).join('')
  }),

  trimSpace: ofString('string', (v) => trimEnd(trimStart(v, isSpace), isSpace)),
  trim: ofTwo('cutset', 'string', (v, cutset) => trimEnd(trimStart(v, isIn(cutset)), isIn(cutset))),
  trimLeft: ofTwo('cutset', 'string', (v, cutset) => trimStart(v, isIn(cutset))),
  trimRight: ofTwo('cutset', 'string', (v, cutset) => trimEnd(v, isIn(cutset))),
  trimPrefix: ofTwo('prefix', 'string', (v, prefix) => (v.startsWith(prefix) ? v.slice(prefix.length) : v)),
  trimSuffix: ofTwo('suffix', 'string', (v, suffix) =>
    v.endsWith(suffix) ? v.slice(0, v.length - suffix.length) : v,
  ),

  hasPrefix: ofTwo('prefix', 'bool', (v, prefix) => v.startsWith(prefix)),
  hasSuffix: ofTwo('suffix', 'bool', (v, suffix) => v.endsWith(suffix)),
  containsStr: ofTwo('substr', 'bool', (v, part) => v.includes(part)),
  containsAny: ofTwo('chars', 'bool', (v, chars) => [...v].some(isIn(chars))),
  equalFold: ofTwo('t', 'bool', (v, other) => lower(upper(v)) === lower(upper(other))),
  compare: ofTwo('t', 'int', (v, other) => BigInt(Math.sign(compareText(v, other)))),
  countStr: ofTwo('substr', 'int', (v, part) => BigInt(piecesAround(v, part).length - 1)),
  index: ofTwo('substr', 'int', (v, part) => byteOffset(v, v.indexOf(part))),
  lastIndex: ofTwo('substr', 'int', (v, part) => byteOffset(v, v.lastIndexOf(part))),
  indexAny: ofTwo('chars', 'int', (v, chars) => {
    const found = [...v].find(isIn(chars))
    return found === undefined ? -1n : byteOffset(v, v.indexOf(found))
  }),
  lastIndexAny: ofTwo('chars', 'int', (v, chars) => {
    const found = [...v].findLast(isIn(chars))
    return found === undefined ? -1n : byteOffset(v, v.lastIndexOf(found))
  }),

  isDigit: characterTest(/\d/),
  isLetter: characterTest(/[A-Za-z]/),
  isLower: characterTest(/[a-z]/),
  isUpper: characterTest(/[A-Z]/),

  repeat: builtin('(v: string, i: int) => string', (args) => {
    const [text, count] = [stringArgument(args, 'v'), Number(args.get('i', 'int'))]
    if (count < 0) throw new FluxError('the count must not be negative')
    args.context.reserve(text.length * count)
    return text.repeat(count)
  }),
  replace: builtin('(v: string, t: string, u: string, i: int) => string', replace),
  replaceAll: builtin('(v: string, t: string, u: string) => string', replace),
  split: builtin('(v: string, t: string) => [string]', (args) => split(args, false)),
  splitAfter: builtin('(v: string, t: string) => [string]', (args) => split(args, true)),
  splitN: builtin('(v: string, t: string, i: int) => [string]', (args) => split(args, false)),
  splitAfterN: builtin('(v: string, t: string, i: int) => [string]', (args) => split(args, true)),
  joinStr: builtin('(arr: [string], v: string) => string', (args) => {
    const [pieces, separator] = [args.list('arr', 'string'), stringArgument(args, 'v')]
    args.context.reserve(pieces.reduce((sum, piece) => sum + piece.length + separator.length, 0))
    return pieces.join(separator)
  }),
}

function stringArgument(args: Arguments, name: string): string {
  const text = args.value(name)
  if (typeof text !== 'string') throw uncodedError(`argument "${name}" must be a string, not ${typeOf(text)}`)
  args.context.reserve(text.length)
  return text
}

function ofString(result: string, compute: (v: string) => Value): Member {
  return builtin(`(v: string) => ${result}`, (args) => compute(stringArgument(args, 'v')))
}

function ofTwo(name: string, result: string, compute: (v: string, other: string) => Value): Member {
  return builtin(`(v: string, ${name}: string) => ${result}`, (args) =>
    compute(stringArgument(args, 'v'), stringArgument(args, name)),
  )
}

function characterTest(pattern: RegExp): Member {
  return ofString('bool', (v) => {
    if (!/^\p{ASCII}$/u.test(v)) throw uncodedError('"v" must be exactly one byte long')
    return pattern.test(v)
  })
}

/** Go maps one character to one, whatever its neighbours: ß stays ß. */
function mapCase(text: string, change: (text: string) => string): string {
  if (!/\P{ASCII}/u.test(text)) return change(text)
  const changeOne = (character: string): string => {
    const changed = change(character)
    return changed.length === character.length ? changed : character
  }
  return Array.from(text, changeOne).join('')
}

function upper(text: string): string {
  return mapCase(text, (each) => each.toUpperCase())
}

function lower(text: string): string {
  return mapCase(text.replaceAll('İ', 'i'), (each) => each.toLowerCase())
}

/** Upper case, except for the four Latin digraphs that have a form of their own. */
function titleCase(text: string): string {
  return upper(text).replace(/[ǄǇǊǱ]/g, (digraph) => String.fromCharCode(digraph.charCodeAt(0) + 1))
}

function isIn(characters: string): (character: string) => boolean {
  const set = new Set(characters)
  return (character) => set.has(character)
}

function trimStart(text: string, isCut: (character: string) => boolean): string {
  let start = 0
  for (const character of text) {
    if (!isCut(character)) break
    start += character.length
  }
  return text.slice(start)
}

function trimEnd(text: string, isCut: (character: string) => boolean): string {
  const characters = [...text]
  return characters.slice(0, characters.findLastIndex((character) => !isCut(character)) + 1).join('')
}

/** The empty string occurs before each character and at the end. */
function piecesAround(text: string, part: string): string[] {
  return part === '' ? ['', ...text, ''] : text.split(part)
}

/** Joins the pieces from `count - 1` on into one. A negative count is no limit. */
function atMost(count: number, pieces: string[], separator: string): string[] {
  if (count < 0 || count >= pieces.length) return pieces
  return count === 0 ? [] : [...pieces.slice(0, count - 1), pieces.slice(count - 1).join(separator)]
}

function replace(args: Arguments): string {
  const [text, old, replacement] = ['v', 't', 'u'].map((name) => stringArgument(args, name))
  const count = Number(args.optional('i', 'int') ?? -1)
  const pieces = atMost(count < 0 ? count : count + 1, piecesAround(text, old), old)
  args.context.reserve(text.length + (pieces.length - 1) * (replacement.length - old.length))
  return pieces.join(replacement)
}

function split(args: Arguments, keepsSeparator: boolean): string[] {
  const [text, separator] = [stringArgument(args, 'v'), stringArgument(args, 't')]
  const all = separator === '' ? [...text] : text.split(separator)
  const pieces = atMost(Number(args.optional('i', 'int') ?? -1), all, separator)
  return keepsSeparator
    ? pieces.map((piece, at) => (at < pieces.length - 1 ? piece + separator : piece))
    : pieces
}
