// Spells the parts of a generated script. Whatever a user wrote reaches a script only through these, or as a duration.

import { stringLiteral } from '../../flux/syntax/literals.js'
import { lengthOfInterpolation } from '../../flux/syntax/parser.js'
import { messageOf } from '../../model/errors.js'
import type { Limits } from '../../model/limits.js'
import { type Interval, invalid, type Named } from '../definitions/members.js'

export const MONITOR = 'influxdata/influxdb/monitor'

export function importsOf(paths: readonly string[]): string {
  return paths.map((path) => `import "${path}"`).join('\n')
}

export function taskOptionOf({ name, every, offset }: Named & Interval): string {
  return `option task = {name: ${stringLiteral(name)}, every: ${every}${offset ? `, offset: ${offset}` : ''}}`
}

/** The values are Flux already. */
export function recordOf(entries: Iterable<readonly [name: string, value: string]>): string {
  return `{${Array.from(entries, ([name, value]) => `${stringLiteral(name)}: ${value}`).join(', ')}}`
}

export function textRecordOf(entries: Iterable<readonly [name: string, value: string]>): string {
  return recordOf(Array.from(entries, ([name, value]) => [name, stringLiteral(value)]))
}

export function columnOf(name: string): string {
  return `r[${stringLiteral(name)}]`
}

/** A string in which each `${…}` is an expression, and all else is text. */
export function templateOf(template: string, member: string, limits: Limits): string {
  const asText = (text: string): string => stringLiteral(text).slice(1, -1)
  // As in Flux, `$$` is text even before a brace.
  const marks = /\$[${]/g
  let flux = ''
  let done = 0
  for (let mark = marks.exec(template); mark; mark = marks.exec(template)) {
    if (mark[0] === '$$') continue
    try {
      marks.lastIndex += lengthOfInterpolation(template.slice(marks.lastIndex), limits)
    } catch (error) {
      throw invalid(`${member} has a malformed \${…}: ${messageOf(error)}`)
    }
    flux += asText(template.slice(done, mark.index)) + template.slice(mark.index, marks.lastIndex)
    done = marks.lastIndex
  }
  return `"${flux}${asText(template.slice(done))}"`
}

export function scriptOf(...paragraphs: string[]): string {
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`
}
