import type { Kind } from '../resource.js'

const NOT_STORED = 'not stored: give this configuration to Telegraf as a file'

/** The answer still holds the configuration, and says in its description that it was not stored, since `influx apply` prints that. */
export const TELEGRAFS: Kind = {
  type: 'telegrafs',
  names: ['Telegraf'],
  summaryKey: 'telegrafConfigs',
  diffKey: 'telegrafConfigs',
  isUnsupported: true,
  read({ resource, spec, organizationId }) {
    const values = { name: resource.name, description: NOT_STORED, config: spec.text('config') }
    return {
      body: () => undefined,
      summary: () => ({ telegrafConfig: { orgID: organizationId, ...values } }),
      values: () => values,
      leftOut: () => [NOT_STORED],
    }
  },
}
