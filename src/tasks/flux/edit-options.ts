// Changes `option task` within a script, and leaves the rest of the user's text as it is.

import { sourceOf } from '../../flux/syntax/lexer.js'
import { stringLiteral } from '../../flux/syntax/literals.js'
import type { Limits } from '../../model/limits.js'
import { invalidOptions, taskRecordOf } from './script.js'

export interface OptionChanges {
  readonly name?: string
  readonly cron?: string
  readonly every?: string
  readonly offset?: string
  readonly concurrency?: number
  readonly retry?: number
}

const DURATION = /^-?(?:\d+[a-zµ]+)+$/

export function withOptions(text: string, changes: OptionChanges, limits: Limits): string {
  const edits = editsOf(changes)
  if (edits.size === 0) return text
  const record = taskRecordOf(text, limits)
  const properties = new Map(record.properties.map(({ name, span }) => [name, sourceOf(text, span).text]))
  for (const [name, value] of edits) {
    if (value === undefined) properties.delete(name)
    else properties.set(name, `${name}: ${value}`)
  }
  const { start, end } = sourceOf(text, record.span)
  return `${text.slice(0, start)}{${[...properties.values()].join(', ')}}${text.slice(end)}`
}

/** The new values as Flux, and undefined for an option that goes. */
function editsOf({ name, cron, every, offset, ...counts }: OptionChanges): Map<string, string | undefined> {
  if (every && cron) throw invalidOptions('cannot specify both every and cron')
  const edits = new Map<string, string | undefined>()
  if (name) edits.set('name', stringLiteral(name))
  if (cron) edits.set('cron', stringLiteral(cron)).set('every', undefined)
  if (every) edits.set('every', duration('every', every)).set('cron', undefined)
  if (offset) edits.set('offset', /[1-9]/.test(duration('offset', offset)) ? offset : undefined)
  for (const [option, count] of Object.entries(counts))
    if (count !== undefined) edits.set(option, String(count))
  return edits
}

function duration(name: string, text: string): string {
  if (DURATION.test(text)) return text
  throw invalidOptions(`${name} must be a duration, such as 1h30m`)
}
