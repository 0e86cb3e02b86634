import { readFileSync } from 'node:fs'
import { TemplatesAPI } from '@influxdata/influxdb-client-apis'
import { boardsOn, orgID, startBoards } from '../dashboards/support.js'
import type { Site } from '../tasks/support.js'

export const PLANT = readFileSync(new URL('plant.yml', import.meta.url), 'utf8')

export const SECRETS_KEY = 'k'.repeat(32)

const TYPES =
  'buckets labels variables dashboards tasks checks notificationEndpoints notificationRules'.split(' ')

export const object = (kind, name, spec = {}) => ({
  apiVersion: 'influxdata.com/v2alpha1',
  kind,
  metadata: { name },
  spec,
})

export async function startTemplates(store = 'sqlite::memory:') {
  return templatesOn((await startBoards(`${store}?secretsKey=${SECRETS_KEY}`)).site)
}

function templatesOn(site: Site) {
  const templates = new TemplatesAPI(site.client)
  const listed = async (type) => (await site.http('GET', `/api/v2/${type}?limit=100`)).body[type]
  return {
    ...boardsOn(site),
    templates,
    listed,
    apply: (contents, more = {}) =>
      templates.applyTemplate({ body: { orgID, template: { contents }, ...more } }),
    /** All that a template can make, without the times of changes. */
    async everything() {
      const entries = await Promise.all(TYPES.map(async (type) => [type, await listed(type)]))
      const { secrets } = (await site.http('GET', `/api/v2/orgs/${orgID}/secrets`)).body
      const isTime = (key) => /^(updatedAt|latest)/.test(key)
      const text = JSON.stringify({ ...Object.fromEntries(entries), secrets }, (key, value) =>
        isTime(key) ? undefined : value,
      )
      return JSON.parse(text)
    },
    as: async (...permissions) => templatesOn(await site.withToken(...permissions)),
  }
}
