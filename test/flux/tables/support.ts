import { parseRfc3339 } from '../../../src/compute/time/rfc3339.js'
import { explainFlux, runFlux } from '../../../src/flux/query.js'
import { DEFAULT_LIMITS } from '../../../src/model/limits.js'
import { NOW } from './random-queries.js'

export const ANNOTATED = { header: true, delimiter: ',', annotations: ['datatype', 'group', 'default'] }

const now = parseRfc3339(NOW)

function environmentOf(database, { limits = {}, ...others } = {}) {
  return {
    database,
    orgId: async () => '0123456789abcdef',
    orgName: 'acme',
    limits: { ...DEFAULT_LIMITS, ...limits },
    ...others,
  }
}

export function chunksOf(database, query: string, { dialect = undefined, ...options } = {}) {
  return runFlux({ query, now, dialect }, environmentOf(database, options))
}

export async function csvOf(database, query: string, options = {}) {
  const decoder = new TextDecoder()
  let text = ''
  for await (const chunk of chunksOf(database, query, options))
    text += decoder.decode(chunk, { stream: true })
  return text
}

/** The rows without the columns that every table starts with. */
export async function rowsOf(database, query: string, options = {}) {
  const text = await csvOf(database, query, {
    dialect: { header: false, delimiter: ',', annotations: [] },
    ...options,
  })
  return text.split('\r\n').flatMap((line) => (line === '' ? [] : line.split(',').slice(3).join()))
}

export function planOf(database, query: string, options = {}) {
  return explainFlux({ query, now }, environmentOf(database, options))
}

/** The same database, with some methods replaced. */
export function overriding(database, methods) {
  return new Proxy(database, {
    get(target, name) {
      const member = methods[name] ?? target[name]
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}
