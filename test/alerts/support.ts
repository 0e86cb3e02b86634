import { ChecksAPI, NotificationEndpointsAPI, NotificationRulesAPI } from '@influxdata/influxdb-client-apis'
import { onTestFinished } from 'vitest'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { ORG } from '../support/gateway.js'
import { startReceiver } from '../support/receiver.js'
import { eventually, iso, MINUTE, type Site, sinceT0, startSite } from '../tasks/support.js'

export const QUERY = `from(bucket: "raw")
  |> range(start: v.timeRangeStart, stop: v.timeRangeStop)
  |> filter(fn: (r) => r._measurement == "tank" and r._field == "level")
  |> aggregateWindow(every: v.windowPeriod, fn: max)`

/** Lets a test write `#{…}` for Flux's `${…}`. */
export const template = (text: string) => text.replaceAll('#{', '${')

/** A gateway that may reach one receiver, which answers with `receiver.status`. */
export async function startAlerting(store = 'sqlite::memory:') {
  const receiver = Object.assign(
    await startReceiver((_, response) => response.writeHead(receiver.status).end()),
    { status: 200 },
  )
  onTestFinished(receiver.close)
  const url = `${store}?allowHosts=${receiver.place}&secretsKey=${'k'.repeat(32)}`
  return Object.assign(alertsOn(await startSite(url), receiver), { url })
}

export function alertsOn(site: Site, receiver) {
  const checks = new ChecksAPI(site.client)
  const rules = new NotificationRulesAPI(site.client)
  const endpoints = new NotificationEndpointsAPI(site.client)
  const common = { orgID: ORGANIZATION_ID, status: 'active' }
  const check = { ...common, type: 'threshold', name: 'level', every: '1m', query: { text: QUERY } }
  const endpoint = {
    ...common,
    type: 'http',
    name: 'hook',
    url: receiver.url,
    method: 'POST',
    authMethod: 'none',
  }
  const rule = { ...common, type: 'http', name: 'rule', every: '1m', statusRules: [{ currentLevel: 'ANY' }] }
  const thresholds = [{ type: 'greater', level: 'CRIT', value: 90 }]
  return {
    site,
    receiver,
    checks,
    rules,
    endpoints,
    check: (more = {}) => checks.createCheck({ body: { ...check, thresholds, ...more } }),
    endpoint: (more = {}) => endpoints.createNotificationEndpoint({ body: { ...endpoint, ...more } }),
    rule: ({ id }, more = {}) => rules.createNotificationRule({ body: { ...rule, endpointID: id, ...more } }),
    putEndpoint: (old, more) =>
      endpoints.putNotificationEndpointsID({ endpointID: old.id, body: { ...old, ...more } }),
    as: async (...permissions) => alertsOn(await site.withToken(...permissions), receiver),

    /** One level for each minute from `T0`, or none. */
    fill: (levels: (number | undefined)[], tags = 'id=a') =>
      site.write(
        'raw',
        ...levels.flatMap((level, minute) =>
          level === undefined ? [] : [[`tank,${tags} level=${level}`, minute * MINUTE + 1]],
        ),
      ),

    /** Moves the clock to this minute, and waits until these have run for it. */
    async runTo(minute: number, ...managed) {
      site.moveTo(minute * MINUTE)
      for (const { links } of managed)
        await eventually(async () => (await site.http('GET', links.self)).body).toMatchObject({
          latestCompleted: iso(minute * MINUTE),
          lastRunStatus: 'success',
        })
    },

    /** What was posted, as the minute of each status and its level. */
    sent: () =>
      receiver.received
        .map(({ body }) => JSON.parse(body))
        .map((row) => [
          sinceT0(new Date(Math.round(row._status_timestamp / 1e6)).toISOString()) / MINUTE,
          row._level,
        ]),

    stored: (reader: 'from' | 'logs') =>
      site.client
        .getQueryApi(ORG)
        .collectRows(
          `import "influxdata/influxdb/monitor"\nmonitor.${reader}(start: 0, stop: 2200-01-01, fn: (r) => true)`,
        ),
  }
}
