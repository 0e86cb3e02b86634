// Tells what a script would do, as far as its text shows that, without running it.

import { ignore } from '../../compute/scheduling/async.js'
import { mayCall } from '../../flux/library/effects.js'
import type { Entry } from '../../flux/library/library.js'
import { LIBRARY } from '../../flux/packages.js'
import type { Expression } from '../../flux/syntax/ast.js'
import { parseFile } from '../../flux/syntax/parser.js'
import { nodesOf } from '../../flux/syntax/walk.js'
import { atOnce } from '../../flux/tables/work.js'
import { checkProgram } from '../../flux/types/check.js'
import { messageOf } from '../../model/errors.js'
import type { Limits } from '../../model/limits.js'

export interface ScriptSurvey {
  /** Why its runs would fail. */
  readonly fault?: string
  /** Whether it may send a request, which a repeated run would send again. */
  readonly sends: boolean
  /** Where to, as far as it spells that out. */
  readonly urls: readonly string[]
}

export async function surveyScript(text: string, limits: Limits): Promise<ScriptSurvey> {
  const file = atOnce(parseFile(text, limits))
  await LIBRARY.load(LIBRARY.paths)
  const nodes = file.body.flatMap(({ value }) => [...nodesOf(value)])
  const used = nodes.flatMap((node) => {
    if (node.kind !== 'member' || node.object.kind !== 'identifier') return []
    const owner = node.object.name
    return LIBRARY.find(file.imports.find(({ name }) => name === owner)?.path ?? '', node.name) ?? []
  })
  let fault = used.flatMap(refusalOf).at(0) ?? nodes.flatMap(otherServerIn).at(0)
  try {
    atOnce(checkProgram([file], LIBRARY, ignore))
  } catch (error) {
    fault ??= messageOf(error)
  }
  const senders = used.filter((entry) => mayCall(entry, LIBRARY, 'sends'))
  const written = nodes.flatMap((node) => (node.kind === 'literal' ? node.value : [])).filter(isUrl)
  const defaults = senders
    .flatMap(({ path }) => LIBRARY.entriesOf(path))
    .flatMap(({ member }) => ('value' in member ? [member.value] : []))
    .filter(isUrl)
  const sends = senders.length > 0
  return { fault, sends, urls: sends && written.length > 0 ? written : defaults }
}

function refusalOf({ path, name, member }: Entry): string[] {
  return member.kind === 'refused' ? [`${path}.${name} is not supported: ${member.reason}`] : []
}

function otherServerIn(node: Expression): string[] {
  if (node.kind !== 'call') return []
  const names = node.arguments.map(({ name }) => name)
  return names.includes('host') && (names.includes('bucket') || names.includes('bucketID'))
    ? ['the "host" parameter is not supported: a query cannot reach other servers']
    : []
}

function isUrl(value: unknown): value is string {
  return typeof value === 'string' && /^https?:\/\//i.test(value) && URL.canParse(value)
}
