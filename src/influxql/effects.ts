import type { Effect } from '../model/review.js'
import type { Delete } from './syntax/ast.js'
import type { ParsedStatement } from './syntax/parse.js'

/** What a statement does besides reading. One that is not known to be harmless counts as a change. */
export function effectOf({ statement, text }: ParsedStatement, database = ''): Effect | undefined {
  switch (statement.kind) {
    case 'select':
      return statement.target && { kind: 'writes', subject: 'SELECT INTO' }
    case 'explain':
      return undefined
    case 'delete':
      return destroys(deletedBy(statement, text, database))
    case 'drop database':
      return destroys(`the database ${quoted(statement.database)}, with all its points`)
    case 'drop policy':
      return destroys(
        `the retention policy ${quoted(statement.policy)} of ${quoted(statement.database)}, with all its points`,
      )
    case 'alter policy':
      if (!statement.duration) return effectByVerb(text)
      return destroys(
        `the points of ${quoted(statement.database)}.${quoted(statement.policy)} that are older than its new duration`,
      )
    default:
      return effectByVerb(text)
  }
}

function deletedBy({ verb, sources }: Delete, text: string, database: string): string {
  return verb === 'DROP MEASUREMENT'
    ? `the measurement ${quoted(String(sources[0].name))} of ${quoted(database)}, with all its points`
    : `the points of ${quoted(database)} that match ${text}`
}

/** The statements of extensions are known only by their words. Those past the verb may hold a password. */
function effectByVerb(text: string): Effect | undefined {
  const verb = text.split(/\W/, 1)[0].toUpperCase()
  if (verb === 'SHOW') return undefined
  if (verb !== 'DROP') return { kind: 'changes', subject: verb }
  return destroys(
    text
      .slice(verb.length)
      .trim()
      .replace(/^(?:CONTINUOUS\s+)?\w+/i, (noun) => `the ${noun.toLowerCase()}`),
  )
}

const destroys = (subject: string): Effect => ({ kind: 'destroys', subject })

const quoted = (name: string): string => JSON.stringify(name)
