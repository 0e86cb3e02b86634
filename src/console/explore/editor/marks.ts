import type { Diagnostic } from '@codemirror/lint'
import type { Text } from '@codemirror/state'
import { describeError } from '../../ui/errors.js'
import type { Fault } from '../review.js'

const FLUX_FAULT = /error @(\d+):(\d+)-(\d+):(\d+): (.*)/g

/** Those that a failed run of Flux has given a place. InfluxQL gives one only to faults of syntax, which are marked anyway. */
export function faultsOfRun(error: unknown): Fault[] {
  if (error === undefined) return []
  return Array.from(describeError(error).matchAll(FLUX_FAULT), (match) => {
    const [line, column, endLine, endColumn] = match.slice(1, 5).map(Number)
    return { line, column, endLine, endColumn, message: match[5] }
  })
}

/** A mark is never empty, or it could not be seen: one without an end takes the word, and one at the very end the last. */
export function markOf({ message, line, column = 1, endLine, endColumn }: Fault, doc: Text): Diagnostic {
  const offsetOf = (row: number, count: number): number => {
    const { from, to } = doc.line(Math.min(row, doc.lines))
    return Math.min(from + count - 1, to)
  }
  const text = doc.toString()
  let [from, to] =
    line === undefined
      ? [0, doc.line(1).to]
      : [offsetOf(line, column), offsetOf(endLine ?? line, endColumn ?? column)]
  if (from === to) to += /^(?:\w+|\S)?/u.exec(text.slice(from))?.[0].length ?? 0
  if (from === to) {
    to = text.slice(0, to).trimEnd().length
    from = Math.max(0, to - 1)
  }
  return { from, to, message, severity: 'error' }
}
