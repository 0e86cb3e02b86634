import { compileRegex, RegexTooLongError } from '../../../compute/text/regex.js'
import type { Match } from '../../../compute/text/regex-program.js'
import { messageOf } from '../../../model/errors.js'
import { FluxError } from '../../errors.js'
import { byteOffset } from '../../values/bytes.js'
import { Regexp } from '../../values/scalars.js'
import type { Arguments } from '../arguments.js'
import { builtin, type Members } from '../define.js'

export const regexp: Members = {
  compile: builtin('(v: string) => regexp', (args) => {
    const source = args.get('v', 'string')
    try {
      return new Regexp(compileRegex(source, args.context.environment.limits))
    } catch (cause) {
      const isLimit = cause instanceof RegexTooLongError
      throw new FluxError(messageOf(cause), { code: 'internal error', isLimit, cause })
    }
  }),
  quoteMeta: builtin('(v: string) => string', (args) =>
    args.get('v', 'string').replace(/[\\.+*?()|[\]{}^$]/g, '\\$&'),
  ),
  getString: builtin('(r: regexp) => string', (args) => args.get('r', 'regexp').source),
  matchRegexpString: builtin('(r: regexp, v: string) => bool', (args) =>
    args.get('r', 'regexp').test(args.get('v', 'string')),
  ),
  findString: builtin('(r: regexp, v: string) => string', (args) => {
    const [match] = matchesIn(args)
    return match?.group(0) ?? ''
  }),
  findStringIndex: builtin('(r: regexp, v: string) => [int]', (args) => {
    const [match] = matchesIn(args)
    return match ? [match.start, match.end].map((index) => byteOffset(args.get('v', 'string'), index)) : []
  }),
  replaceAllString: builtin('(r: regexp, v: string, t: string) => string', replaceAll),
  splitRegexp: builtin('(r: regexp, v: string, i: int) => [string]', split),
}

/** As in Go, an empty match right after another does not count. */
function* matchesIn(args: Arguments): Generator<Match> {
  const text = args.get('v', 'string')
  args.context.reserve(text.length)
  const program = args.get('r', 'regexp').regex.engine()
  let lastEnd = -1
  for (let from = 0; from <= text.length; ) {
    const match = program.find(text, from)
    if (match === undefined) return
    const { start, end } = match
    from = start === end ? end + String.fromCodePoint(text.codePointAt(end) ?? 0).length : end
    args.context.step()
    if (end !== lastEnd) yield match
    lastEnd = end
  }
}

const GROUP_REFERENCE = /\$(?:\$|\{([\p{L}\p{Nd}_]+)\}|([\p{L}\p{Nd}_]+))/gu

export function replaceAll(args: Arguments): string {
  const [text, template] = [args.get('v', 'string'), args.get('t', 'string')]
  const { groupNumbers } = args.get('r', 'regexp').regex.engine()
  let result = ''
  let copied = 0
  for (const match of matchesIn(args)) {
    args.context.step(template.length)
    const replacement = template.replace(GROUP_REFERENCE, (_, braced?: string, bare?: string) => {
      const name = braced ?? bare
      if (name === undefined) return '$'
      const group = /^(?:0|[1-9]\d*)$/.test(name) ? Number(name) : groupNumbers.get(name)
      const captured = group === undefined ? '' : match.group(group)
      args.context.reserve(captured.length)
      return captured
    })
    result += text.slice(copied, match.start) + replacement
    copied = match.end
    args.context.reserve(replacement.length)
  }
  args.context.reserve(result.length)
  return result + text.slice(copied)
}

function split(args: Arguments): string[] {
  const [text, count] = [args.get('v', 'string'), Number(args.get('i', 'int'))]
  if (count === 0) return []
  if (text === '' && args.get('r', 'regexp').source !== '') return ['']
  const pieces: string[] = []
  let pieceStart = 0
  let lastMatchStart = 0
  for (const match of matchesIn(args)) {
    if (pieces.length === count - 1) break
    lastMatchStart = match.start
    if (match.end > 0) pieces.push(text.slice(pieceStart, lastMatchStart))
    pieceStart = match.end
  }
  return lastMatchStart === text.length ? pieces : [...pieces, text.slice(pieceStart)]
}
