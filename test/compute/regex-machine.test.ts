import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compileProgram as inBrowsers } from '../../src/compute/regex-engine.browser.js'
import { compileProgram as inNode } from '../../src/compute/regex-engine.js'
import { fuzzRuns } from '../support/fuzz.js'

const RUNS = fuzzRuns(600)

/** The refusal, or all that a query can learn of the pattern. */
function outcomeOf(compile: typeof inNode, source: string, texts: string[]) {
  let program: ReturnType<typeof inNode>
  try {
    program = compile(source)
  } catch (error) {
    return (error as Error).message
  }
  const found = (text: string, from: number) => {
    const match = program.find(text, from)
    return match && [match.start, match.end, ...[0, 1, 2, 3, 4].map(match.group)]
  }
  const second = (text: string) => [...text][0]?.length ?? 0
  const answers = texts.map((text) => [program.test(text), found(text, 0), found(text, second(text))])
  return { names: [...program.groupNumbers].sort(), answers }
}

function expectAgreement(source: string, texts: string[]) {
  expect(outcomeOf(inBrowsers, source, texts), source).toEqual(outcomeOf(inNode, source, texts))
}

const oneOf = (words: string) => fc.constantFrom(...words.split(' '))
const joined = (piece: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(piece, { maxLength }).map((pieces) => pieces.join(''))
const textsOf = (characters: string) =>
  fc.array(joined(fc.constantFrom(...characters), 6), { minLength: 6, maxLength: 6 })
const TEXTS = textsOf('aaabbAkKKsſ1_-] \n\r\vé😀σςΣ')

function patternsOf(atom: fc.Arbitrary<string>, opening: fc.Arbitrary<string>) {
  const repeat = oneOf('      * + ? *? +? ?? {2} {0} {0,2} {1,2}? {2,}')
  const nested = (depth: number): fc.Arbitrary<string> => {
    const group = () => fc.tuple(opening, nested(depth - 1)).map(([open, body]) => `${open}${body})`)
    const term = fc.tuple(depth === 0 ? atom : fc.oneof(atom, group()), repeat).map((parts) => parts.join(''))
    return fc.array(joined(term, 3), { minLength: 1, maxLength: 2 }).map((parts) => parts.join('|'))
  }
  return nested(2)
}

test('repeats, choices and groups match as in re2js', () => {
  const patterns = patternsOf(oneOf('a a b . ^ $ \\b'), oneOf('( ( (?: (?U:'))
  fc.assert(fc.property(patterns, textsOf('aab '), expectAgreement), { seed: 1, numRuns: RUNS })
})

test('classes, flags and anchors match as in re2js', () => {
  const atom = oneOf(
    'a K s σ 😀 . ^ $ \\A \\z \\b \\B \\d \\W \\s \\S \\n \\x41 \\x{e9} \\141 \\Qa-\\E [a-k] [^k] [^\\W1] [\\D\\s] []a] ' +
      '[[:upper:]] [[:^alpha:]-] \\pL \\p{Lu} \\P{Ll} \\p{^Greek} [^\\P{Lu}] (?i)a (?-i)k',
  )
  const patterns = patternsOf(atom, oneOf('( (?i: (?i: (?s: (?m: (?im-s:'))
  fc.assert(fc.property(patterns, TEXTS, expectAgreement), { seed: 2, numRuns: RUNS })
})

test('any text is read, or refused in the same words, as by re2js', () => {
  const piece = oneOf(
    '( ) ) (? (?P<n> (?<m> (?P< > (?= (?i) i U - : [ [ ] ] [^ [: :] alpha [:word:] { } {1} {2,1} {40} {1001} {01} , ' +
      '* + ? | ^ $ . \\ \\ \\x \\x{ \\p \\P{ L Greek \\Q \\E \\C 0 1 8 a b d z é 😀',
  )
  fc.assert(fc.property(joined(piece, 8), TEXTS, expectAgreement), { seed: 3, numRuns: 3 * RUNS })
})

test('every named class has the members that it has in re2js', () => {
  const characters = [...Array.from({ length: 256 }, (_, code) => String.fromCharCode(code)), ...'ſKǅσд中٣😀']
  const posix = 'alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit'
  const unicode = 'Any Ascii Assigned Lc C Cc L Lt Lu Nd P S Zs Common Cyrillic Han Latin Yi Emoji Klingon'
  const classes = [
    ...posix.split(' ').flatMap((name) => [`[[:${name}:]]`, `[[:^${name}:]]`]),
    ...unicode.split(' ').flatMap((name) => [`\\p{${name}}`, `\\P{${name}}`]),
    ...Array.from('dDsSwWafnrtv_', (letter) => `\\${letter}`),
  ]
  for (const source of classes) for (const flags of ['', '(?i)']) expectAgreement(flags + source, characters)
})

test.for([
  ['nested repeats', '(a+)+$', `${'a'.repeat(5000)}!`],
  ['many choices', Array.from({ length: 5000 }, (_, at) => `host${at}x`).join('|'), 'a host4999x'],
  [
    'more steps than are remembered',
    'a[ab]{15}$',
    `${Array.from({ length: 3000 }, (_, at) => at.toString(2)).join('')}`
      .replaceAll('0', 'a')
      .replaceAll('1', 'b'),
  ],
  ['a long literal', `${'ab'.repeat(20_000)}+`, 'abab'],
  ['deep groups', `${'('.repeat(900)}a${')'.repeat(900)}`, 'a'],
  ['groups that are too deep', `${'('.repeat(5000)}a${')'.repeat(5000)}`, 'a'],
  ['too many copies', `(${'a'.repeat(2000)}){1000}`, 'a'],
])('%s end as in re2js', ([, source, text]) => expectAgreement(source, [text]))
