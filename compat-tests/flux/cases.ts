// Turns each `testcase` of Flux's test files into a program of its own.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseFile } from '../../src/flux/syntax/parser.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'

export interface FluxCase {
  /** The file, without `_test.flux`, and the name. */
  readonly title: string
  readonly imports: readonly string[]
  readonly statements: string
  /** A case with a tag runs only on request. */
  readonly tags: readonly string[]
  /** Whether it also counted the rules of Flux's own planner. That statement is taken out, and the rest is checked. */
  readonly countsRules: boolean
}

interface Block {
  readonly name: string
  readonly parent?: string
  readonly body: string
}

interface TestFile {
  readonly imports: string[]
  /** The statements outside the cases, which all of them share. */
  readonly shared: string
  readonly blocks: Block[]
}

const SUFFIX = '_test.flux'
const OPENING = /^testcase\s+(\w+)(?:\s+extends\s+"([^"]+)")?\s*\{/m
const RULE_COUNT = /^\s*expect\.planner\(.*\)$/gm
const IMPORT = /^import (?:\w+ )?"[^"]+"/gm

function isFlux(text: string): boolean {
  try {
    Array.from(parseFile(text, DEFAULT_LIMITS))
    return true
  } catch {
    return false
  }
}

/** The files are formatted, so a case ends with a brace that starts a line. A string may hold such a line too. */
function endOfBlock(text: string): number {
  const ends = [...text.matchAll(/^\}/gm)].map(({ index }) => index)
  return ends.find((end) => isFlux(text.slice(0, end))) ?? ends[0]
}

function readTestFile(path: string): TestFile {
  let rest = readFileSync(path, 'utf8')
  let outside = ''
  const blocks: Block[] = []
  for (let opening = OPENING.exec(rest); opening; opening = OPENING.exec(rest)) {
    outside += rest.slice(0, opening.index)
    rest = rest.slice(opening.index + opening[0].length)
    const end = endOfBlock(rest)
    blocks.push({ name: opening[1], parent: opening[2], body: rest.slice(0, end) })
    rest = rest.slice(end + 1)
  }
  outside += rest
  const shared = outside.replace(IMPORT, '').replace(/^package \w+/m, '')
  return { imports: outside.match(IMPORT) ?? [], shared, blocks }
}

/** A parent is named as `module/path/file.case`, and its body takes the place of `super()`. */
function programOf(root: string, file: TestFile, block: Block): Pick<FluxCase, 'imports' | 'statements'> {
  if (block.parent === undefined) return { imports: file.imports, statements: file.shared + block.body }
  const [, path, name] = /^[^/]+\/(.+)\.(\w+)$/.exec(block.parent) ?? []
  const other = readTestFile(join(root, `${path}.flux`))
  const parent = other.blocks.find((candidate) => candidate.name === name)
  if (parent === undefined) throw new Error(`${block.name} extends ${block.parent}, which does not exist`)
  return {
    imports: [...new Set([...file.imports, ...other.imports])],
    statements: file.shared + other.shared + block.body.replace(/^\s*super\(\)/m, () => parent.body),
  }
}

function tagsOf(statements: string): string[] {
  const list = [...statements.matchAll(/^\s*option testing\.tags = (\[[^\]]*\])/gm)].at(-1)?.[1]
  return list?.match(/(?<=")\w+(?=")/g) ?? []
}

export function readCases(root: string): FluxCase[] {
  const paths = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((path) =>
    path.endsWith(SUFFIX),
  )
  return paths.sort().flatMap((path) => {
    const file = readTestFile(join(root, path))
    return file.blocks.map((block) => {
      const { imports, statements: whole } = programOf(root, file, block)
      const title = `${path.slice(0, -SUFFIX.length)}: ${block.name}`
      const statements = whole.replace(RULE_COUNT, '')
      return { title, imports, statements, tags: tagsOf(whole), countsRules: statements !== whole }
    })
  })
}
