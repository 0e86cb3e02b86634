// Names what the source has that `migrate` does not copy.

import { hasCode } from '../../model/errors.js'
import { DEFAULT_ORGANIZATION_NAME } from '../../model/identity.js'
import { type Finding, remark } from '../findings.js'
import { quoted } from '../terminal.js'
import type { Connection } from './connection.js'

const NOT_HERE = 'this package has none'

/** Each kind, the member of its route's answer that holds the list, and the API that has the route. */
const V2_KINDS: readonly (readonly [kind: string, member: string, api?: string])[] = [
  ['notebooks', 'flows', 'v2private'],
  ['stacks', 'stacks'],
  ['telegrafs', 'configurations'],
  ['scrapers', 'configurations'],
  ['remotes', 'remotes'],
  ['replications', 'replications'],
]

const MOST_NAMES = 10

interface Named {
  readonly name: string
}

const namesOf = (items: readonly Named[] | undefined): string[] => (items ?? []).map(({ name }) => name)

export async function* leftBehindInV2(source: Connection, organizationId: string): AsyncGenerator<Finding> {
  const answerOf = async (path: string): Promise<Record<string, Named[] | undefined>> =>
    JSON.parse(`${(await source.getIfAllowed(`/api/${path}?orgID=${organizationId}&limit=100`)) ?? '{}'}`)
  for (const [kind, member, api = 'v2'] of V2_KINDS)
    yield* staying(kind, namesOf((await answerOf(`${api}/${kind}`))[member]), NOT_HERE)
  const streams = await answerOf('v2private/streams')
  if (Array.isArray(streams))
    yield* staying(
      'annotations',
      streams.map(({ stream }) => stream),
      NOT_HERE,
    )
  const [name] = namesOf((await answerOf('v2/orgs')).orgs)
  if (name !== undefined && name !== DEFAULT_ORGANIZATION_NAME)
    yield remark(
      `the organization's name stays behind: ${quoted(name)}`,
      'requests may go on using it; to have it listed, give it to a gateway as --org',
    )
}

export async function* leftBehindInV1(source: Connection): AsyncGenerator<Finding> {
  const rowsOf = (statement: string): Promise<(readonly unknown[])[]> =>
    source.table(statement).catch((error: unknown) => {
      if (hasCode(error, 'unauthorized')) return []
      throw error
    })
  const subscriptions = (await rowsOf('SHOW SUBSCRIPTIONS')).map(([, name]) => String(name))
  yield* staying('subscriptions', subscriptions, NOT_HERE)
}

function* staying(kind: string, names: readonly string[], advice: string): Generator<Finding> {
  if (names.length === 0) return
  const shown = names.slice(0, MOST_NAMES).map(quoted).join(', ')
  yield remark(`${kind} stay behind: ${shown}${names.length > MOST_NAMES ? ' and more' : ''}`, advice)
}
