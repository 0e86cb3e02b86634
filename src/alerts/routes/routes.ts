// /api/v2/checks, /api/v2/notificationRules and /api/v2/notificationEndpoints.

import type { Route } from '../../api/http.js'
import { Labels } from '../../catalog/labels.js'
import { demand } from '../../database/access/caller.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { Alerts } from '../alerts.js'
import { checkFrom } from '../definitions/check.js'
import { secretKeysOf } from '../definitions/endpoint.js'
import { matchesTags, ruleFrom } from '../definitions/rule.js'
import { checkScript } from '../scripts/check-script.js'
import { customScript } from '../scripts/custom-script.js'
import { ruleScript } from '../scripts/rule-script.js'
import { demandOnMonitoring } from './common.js'
import { EndpointRoutes } from './endpoints.js'
import { type ManagedKind, ManagedRoutes } from './managed.js'

export function alertRoutes(database: StoredDatabase): Route[] {
  const alerts = new Alerts(database)
  const labels = new Labels(database.records('labels'))
  return [
    ...new ManagedRoutes(alerts, labels, CHECKS).routes,
    ...new ManagedRoutes(alerts, labels, rulesIn(alerts)).routes,
    ...new EndpointRoutes(alerts, labels).routes,
  ]
}

export const CHECKS: ManagedKind<'checks'> = {
  type: 'checks',
  title: 'Check',
  hasUniqueNames: true,
  definitionFrom: checkFrom,
  demandOfAuthor: (context) => demandOnMonitoring(context, 'write'),
  async generate(id, check, limits) {
    if (check.type !== 'custom') return { kept: check, text: checkScript(id, check, limits) }
    const text = customScript(id, check, limits)
    return { kept: { ...check, query: { ...check.query, text } }, text }
  },
}

function rulesIn(alerts: Alerts): ManagedKind<'notificationRules'> {
  return {
    type: 'notificationRules',
    title: 'Notification Rule',
    hasUniqueNames: false,
    definitionFrom: ruleFrom,
    async demandOfAuthor(context, { endpointID }) {
      const { destination } = await alerts.endpoint(endpointID)
      demand(context.caller, 'read', 'notificationEndpoints', endpointID)
      await demandOnMonitoring(context, 'read', 'write')
      if (secretKeysOf(destination).length > 0) demand(context.caller, 'read', 'secrets')
    },
    generate: async (id, rule, limits) => ({
      kept: rule,
      text: ruleScript(id, rule, await alerts.endpoint(rule.endpointID), limits),
    }),
    demandToSeeScript: ({ caller }, { endpointID }) =>
      demand(caller, 'read', 'notificationEndpoints', endpointID),
    isListed(rule, query) {
      const pairs = query.getAll('tag').map((text) => /^([^:]+):(.+)$/s.exec(text))
      const tags = pairs.flatMap((pair) => (pair ? { key: pair[1], value: pair[2] } : []))
      return tags.length === 0 || matchesTags(rule, tags)
    },
    afterChange: ({ endpointID }, limits) => alerts.renewRulesOf(endpointID, limits),
  }
}
