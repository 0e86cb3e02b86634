// InfluxDB's templates, which the gateway checks and applies.
import type { Session } from '../../session.js'
import { GROUPS } from './groups.js'
import type { Answers, Importer, Item, Plan, Question } from './importer.js'

interface Difference {
  readonly templateMetaName: string
  /** The stored one, if there is one of that name. */
  readonly old?: object | null
  readonly new: { name: string; every?: string; cron?: string; url?: string; charts?: unknown[] }
}

interface Reference {
  readonly envRefKey: string
  readonly defaultValue: unknown
}

interface Report {
  readonly diff: Readonly<Record<string, readonly Difference[] | null>>
  readonly summary: {
    readonly missingEnvRefs: readonly string[] | null
    readonly missingSecrets: readonly string[] | null
  }
  readonly leftOut?: readonly { kind: string; name: string; reason: string }[]
}

export function templateImporter(contents: unknown): Importer {
  function send(
    session: Session,
    answers: Answers,
    dryRun: boolean,
    skipped: readonly Item[],
  ): Promise<Report> {
    const kindOf = (type: string): string | undefined => GROUPS.find((group) => group.type === type)?.kind
    const actions = [
      ...forbiddenTo(session).map(({ kind }) => ({ action: 'skipKind', properties: { kind } })),
      ...skipped.map(({ type, key }) => ({
        action: 'skipResource',
        properties: { kind: kindOf(type), resourceTemplateName: key.slice(type.length + 1) },
      })),
    ]
    const given = { envRefs: filled(answers.envRef), secrets: dryRun ? {} : filled(answers.secret) }
    const body = { orgID: session.orgID, dryRun, template: { contents }, actions, ...given }
    return session.request('POST', '/api/v2/templates/apply', body)
  }
  return {
    plan: async (session, answers) => planOf(await send(session, answers, true, []), session, answers),
    apply: async (session, answers, skipped) => void (await send(session, answers, false, skipped)),
  }
}

/** The gateway would refuse the whole template for one of these. */
function forbiddenTo({ may }: Session): typeof GROUPS {
  return GROUPS.filter(({ type }) => !may('write', type) || !may('read', type))
}

function filled(values: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== ''))
}

function planOf(report: Report, session: Session, answers: Answers): Plan {
  const items = GROUPS.flatMap(({ type }) => (report.diff[type] ?? []).map((each) => itemOf(type, each)))
  const leftOut = (report.leftOut ?? []).map(({ kind, name, reason }) => `${kind} “${name}”: ${reason}`)
  const forbidden = forbiddenTo(session).map(({ title }) => title.toLowerCase())
  if (forbidden.length > 0)
    leftOut.push(
      `Any ${new Intl.ListFormat('en', { type: 'disjunction' }).format(forbidden)}: you may not create them`,
    )
  return { items, leftOut, questions: questionsOf(report, session, answers) }
}

function itemOf(type: string, { templateMetaName, old, new: values }: Difference): Item {
  const { name, every, cron, url, charts } = values
  const cells = charts && `${charts.length} ${charts.length === 1 ? 'cell' : 'cells'}`
  const detail = cells || url || cron || (every && `every ${every.replace(/(?<=\D)(0m)?0s$/, '')}`)
  const isSame = JSON.stringify(old) === JSON.stringify(values)
  return {
    type,
    key: `${type}/${templateMetaName}`,
    name,
    isUpdate: !!old && !isSame,
    detail: isSame ? 'exists' : detail,
  }
}

function questionsOf({ summary }: Report, { may }: Session, answers: Answers): Question[] {
  const references = Object.values(summary)
    .flat()
    .flatMap((resource) => (resource as { envReferences?: Reference[] } | null)?.envReferences ?? [])
  // One that has been answered is no longer missing.
  const keys = [...new Set([...(summary.missingEnvRefs ?? []), ...Object.keys(answers.envRef)])].sort()
  const secrets = may('write', 'secrets') ? (summary.missingSecrets ?? []) : []
  return [
    ...keys.map((key): Question => {
      const reference = references.find(({ envRefKey }) => envRefKey === key)
      // The summary lists all references but those that stand for a credential.
      return { key, kind: 'envRef', isHidden: !reference, fallback: reference?.defaultValue?.toString() }
    }),
    ...secrets.map((key): Question => ({ key, kind: 'secret', isHidden: true })),
  ]
}
