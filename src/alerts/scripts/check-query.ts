// Turns the query of a check, which was written to draw a graph, into the part of its script that reads one interval.
// It changes the user's text in place, so that comments and layout stay.

import type { CallExpression, Expression, File, Property, Span } from '../../flux/syntax/ast.js'
import { sourceOf } from '../../flux/syntax/lexer.js'
import { defaultImportName, parseFile } from '../../flux/syntax/parser.js'
import { childrenOf } from '../../flux/syntax/walk.js'
import { atOnce } from '../../flux/tables/work.js'
import type { Limits } from '../../model/limits.js'
import { invalid } from '../definitions/members.js'
import { importsOf } from './flux-text.js'

interface Edit {
  readonly start: number
  readonly end: number
  readonly text: string
}

export interface Reading {
  /** How far back it reads, and the length of its windows. */
  readonly period: string
  /** Otherwise `aggregateWindow` is taken out, since it would hide the time of the last point. */
  readonly aggregates: boolean
}

export class CheckQuery {
  readonly #file: File

  constructor(
    private readonly text: string,
    limits: Limits,
  ) {
    this.#file = atOnce(parseFile(text, limits))
  }

  /** The query's own imports, and those of the wanted ones that it lacks. */
  importsWith(wanted: readonly string[]): string {
    const { imports } = this.#file
    const isImported = (path: string): boolean =>
      imports.some((each) => each.path === path && each.name === defaultImportName(path))
    const own = imports.map(({ span }) => sourceOf(this.text, span).text)
    return [...own, importsOf(wanted.filter((path) => !isImported(path)))].join('\n').trim()
  }

  /** The one field that the query compares `_field` with. */
  field(): string {
    const fields = this.#file.body.flatMap(({ value }) => fieldsIn(value))
    if (fields.length !== 1) throw invalid(`expected a single field but got: [${fields.join(' ')}]`)
    return fields[0]
  }

  /** The query's statements, and the start of a pipeline on its result. That is `data`, or else the last statement. */
  pipelineFor(reading: Reading): string {
    const { imports, body } = this.#file
    const last = body.at(-1)
    const hasData = body.some((statement) => statement.kind === 'assignment' && statement.name === 'data')
    const result = last?.kind === 'expression' && last.value.kind === 'call' ? last.value : undefined
    if (!hasData && !result) throw invalid('the query of a check must end with a pipeline')
    const edits = body.flatMap(({ value }) => this.#editsIn(value, reading))
    if (result?.pipe && calls(result, 'yield')) edits.push(this.#removal(result))
    const lastImport = imports.at(-1)
    if (lastImport) edits.push({ start: 0, end: sourceOf(this.text, lastImport.span).end, text: '' })
    const statements = applied(this.text, edits)
      .replace(/^(?:\s|\/\/.*\n)*package\s+\w+/, '')
      .trim()
    if (hasData) return `${statements}\n\ndata`
    return body.length === 1 ? `data = ${statements}\n\ndata` : statements
  }

  #editsIn(node: Expression, reading: Reading): Edit[] {
    if (!reading.aggregates && calls(node, 'aggregateWindow') && node.pipe)
      return [...this.#editsIn(node.pipe, reading), this.#removal(node)]
    const properties = node.kind === 'call' ? node.arguments : node.kind === 'record' ? node.properties : []
    const edits = new Map<Expression, Edit>()
    for (const property of properties) {
      const text = replacementOf(property, node, reading)
      if (text !== undefined) edits.set(property.value, this.#replacement(property.span, text))
    }
    return childrenOf(node).flatMap((child) => edits.get(child) ?? this.#editsIn(child, reading))
  }

  #replacement(span: Span | undefined, text: string): Edit {
    return { ...sourceOf(this.text, span), text }
  }

  /** Takes a step out of its pipeline. */
  #removal({ span }: CallExpression): Edit {
    const { start, end } = sourceOf(this.text, span)
    return { start: this.text.lastIndexOf('|>', start), end, text: '' }
  }
}

/** As in InfluxDB, this concerns every `start` and `every`, whatever function takes it. */
function replacementOf({ name }: Property, parent: Expression, { period }: Reading): string | undefined {
  if (name === 'start') return `start: -${period}`
  if (name === 'stop' && calls(parent, 'range')) return 'stop: now()'
  if (name !== 'every') return undefined
  const makesEmptyWindows =
    calls(parent, 'aggregateWindow') && !parent.arguments.some((each) => each.name === 'createEmpty')
  return `every: ${period}${makesEmptyWindows ? ', createEmpty: false' : ''}`
}

function calls(node: Expression, name: string): node is CallExpression {
  return node.kind === 'call' && node.callee.kind === 'identifier' && node.callee.name === name
}

function fieldsIn(node: Expression): string[] {
  if (node.kind !== 'binary' || node.left.kind !== 'member' || node.left.name !== '_field')
    return childrenOf(node).flatMap(fieldsIn)
  return node.right.kind === 'literal' && typeof node.right.value === 'string' ? [node.right.value] : []
}

function applied(text: string, edits: readonly Edit[]): string {
  return edits
    .toSorted((a, b) => b.start - a.start)
    .reduce((result, edit) => result.slice(0, edit.start) + edit.text + result.slice(edit.end), text)
}
