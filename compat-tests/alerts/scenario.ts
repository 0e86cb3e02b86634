// Makes checks, endpoints and rules on a server that speaks InfluxDB's API, runs their scripts for a few minutes of
// points, and gathers all that they write and send. The tasks stay inactive: each script is run as a query with a given
// `now`, and posts only to a receiver on loopback.
import type { Received } from '../../test/support/receiver.js'

export interface Server {
  readonly url: string
  readonly token: string
  readonly org: string
}

const START = Date.parse('2024-03-15T12:00:00Z')
const MINUTES = 4
const BUCKET = 'tanks'

/** A value for each minute. The tank `c` falls silent. */
const LEVELS = { a: [10, 95, 95, 50], 'b "1"': [80, 20, 5, 99], c: [90] }

const POINTS = Object.entries(LEVELS).flatMap(([tank, levels]) =>
  levels.flatMap((level, minute) =>
    [10, 40].map(
      (second) =>
        `tank,id=${tank.replace(' ', '\\ ')} level=${level},fills=${level}i,note="n${minute}" ${START + (minute * 60 + second) * 1000}`,
    ),
  ),
)

const queryOf = (field: string, fn: string) => ({
  text: `from(bucket: "${BUCKET}")
  |> range(start: v.timeRangeStart, stop: v.timeRangeStop)
  |> filter(fn: (r) => r["_measurement"] == "tank") // of every hall
  |> filter(fn: (r) => r["_field"] == "${field}")
  |> aggregateWindow(every: v.windowPeriod, fn: ${fn})
  |> yield(name: "${fn}")`,
})

const template = (text: string) => text.replaceAll('#{', '${')

const CHECKS = [
  {
    type: 'threshold',
    name: 'Level of "tanks" \\ 1',
    query: queryOf('level', 'mean'),
    tags: [{ key: 'team', value: 'north "east"' }],
    statusMessageTemplate: template('"#{ r._check_name }" \\ is #{r._level} at #{string(v: r.level)}$'),
    thresholds: [
      { type: 'greater', level: 'CRIT', value: 90 },
      { type: 'range', level: 'WARN', min: 50, max: 90.5, within: true },
      { type: 'lesser', level: 'INFO', value: 10 },
    ],
  },
  {
    type: 'threshold',
    name: 'fills',
    query: queryOf('fills', 'max'),
    statusMessageTemplate: template('#{check._check_name}: #{r.fills}'),
    thresholds: [
      { type: 'range', level: 'WARN', min: 10, max: 90, within: false },
      { type: 'greater', level: 'OK', value: 15 },
    ],
  },
  {
    type: 'deadman',
    name: 'silence',
    query: queryOf('note', 'last'),
    timeSince: '90s',
    staleTime: '3m',
    level: 'CRIT',
    tags: [{ key: 'team', value: 'south' }],
    statusMessageTemplate: template('#{r.id} is #{r._level}'),
  },
  {
    type: 'custom',
    name: 'own',
    query: {
      text: `import "influxdata/influxdb/monitor"
import "influxdata/influxdb/schema"
option task = {name: "own", every: 1m, offset: 0s}
check = {_check_name: "own", _type: "custom", tags: {team: "west"}}
from(bucket: "${BUCKET}") |> range(start: -task.every) |> filter(fn: (r) => r.id == "a") |> last() |> schema.fieldsAsCols()
  |> monitor.check(data: check, messageFn: (r) => r.note, warn: (r) => r.level > 90.0 and r.fills > 90)`,
    },
  },
]

const equal = (key: string, value: string) => ({ key, value, operator: 'equal' })
const NORTH = [equal('team', 'north "east"')]

function rulesFor(receiver: string) {
  const http = { type: 'http', method: 'POST', url: `${receiver}/hook` }
  return [
    {
      endpoint: { ...http, authMethod: 'none' },
      rule: {
        tagRules: [equal('_check_name', 'fills'), equal('id', 'a')],
        statusRules: [{ currentLevel: 'ANY' }],
      },
    },
    {
      endpoint: { ...http, authMethod: 'basic', username: 'ann', password: 'p:"1' },
      rule: { tagRules: NORTH, statusRules: [{ previousLevel: 'ANY', currentLevel: 'ANY' }] },
    },
    {
      endpoint: { ...http, authMethod: 'bearer', token: 'hush' },
      rule: { statusRules: [{ previousLevel: 'OK', currentLevel: 'CRIT' }, { currentLevel: 'INFO' }] },
    },
    {
      endpoint: { type: 'slack', url: `${receiver}/slack`, token: 'hush' },
      rule: {
        tagRules: NORTH,
        statusRules: [
          { currentLevel: 'WARN' },
          { currentLevel: 'CRIT' },
          { previousLevel: 'CRIT', currentLevel: 'ANY' },
        ],
        channel: '#"ops"',
        messageTemplate: template('#{r._notification_rule_name}: #{r._message}'),
      },
    },
    {
      endpoint: { type: 'pagerduty', clientURL: `${receiver}/alerts`, routingKey: 'route' },
      rule: {
        tagRules: NORTH,
        statusRules: [{ previousLevel: 'ANY', currentLevel: 'CRIT' }, { currentLevel: 'OK' }],
        messageTemplate: 'unused',
      },
    },
  ]
}

/** A script for PagerDuty names no URL, and must never run with the default one. */
function aimedAt(receiver: string, script: string): string {
  const aimed = script.replace(
    /(pagerduty(?:\.endpoint|\["endpoint"\]))\(\)/,
    `$1(url: "${receiver}/pagerduty")`,
  )
  if (script.includes('"pagerduty"') && aimed === script) throw new Error('the script would reach PagerDuty')
  return aimed
}

/** The server must be new. Ids are replaced by numbers, so that the outcome is the same each time. */
export async function playScenario(server: Server, receiver: { url: string; received: Received[] }) {
  async function send(method: string, path: string, body?: object | string) {
    const response = await fetch(`${server.url}/api/v2/${path}`, {
      method,
      headers: { authorization: `Token ${server.token}`, 'content-type': 'application/json' },
      body: typeof body === 'object' ? JSON.stringify(body) : body,
    })
    const text = await response.text()
    if (!response.ok || text.includes(',error,reference')) throw new Error(`${method} ${path}: ${text}`)
    return response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text
  }
  const flux = (query: string, minute: number): Promise<string> =>
    send('POST', `query?org=${server.org}`, {
      query,
      now: new Date(START + minute * 60_000),
      dialect: { annotations: ['datatype'] },
    })

  const orgID = (await send('GET', `orgs?org=${server.org}`)).orgs[0].id
  const [monitoring] = (await send('GET', `buckets?name=_monitoring&orgID=${orgID}`)).buckets
  await send('PATCH', `buckets/${monitoring.id}`, { retentionRules: [{ type: 'expire', everySeconds: 0 }] })
  await send('POST', 'buckets', { orgID, name: BUCKET })
  await send('POST', `write?org=${server.org}&bucket=${BUCKET}&precision=ms`, POINTS.join('\n'))

  const ids: string[] = []
  async function create(type: string, body: object): Promise<string> {
    const { id } = await send('POST', type, {
      orgID,
      name: `number ${ids.length}`,
      status: 'inactive',
      ...body,
    })
    ids.push(id)
    return id
  }
  async function scriptOf(type: string, body: object): Promise<string> {
    return (await send('GET', `${type}/${await create(type, { every: '1m', ...body })}/query`)).flux
  }
  const scripts: string[] = []
  for (const check of CHECKS) scripts.push(await scriptOf('checks', check))
  for (const { endpoint, rule } of rulesFor(receiver.url)) {
    const endpointID = await create('notificationEndpoints', { ...endpoint, status: 'active' })
    scripts.push(
      aimedAt(
        receiver.url,
        await scriptOf('notificationRules', { type: endpoint.type, endpointID, ...rule }),
      ),
    )
  }
  for (let minute = 1; minute <= MINUTES + 1; minute++)
    for (const script of scripts) await flux(script, minute)

  const numbered = (text: string): string =>
    ids.reduce(
      (result, id, at) => result.replaceAll(id, `ID${at}`),
      text.replaceAll(receiver.url, 'RECEIVER'),
    )
  const stored = async (reader: string): Promise<string[]> => {
    const query = `import "influxdata/influxdb/monitor"\nmonitor.${reader}(start: -1h, fn: (r) => true)`
    return rowsOf(numbered(await flux(query, 30))).sort()
  }
  // PagerDuty's key is a hash of ids, among others.
  const withoutHashes = (text: string): string => text.replace(/\b[0-9a-f]{64}\b/g, 'HASH')
  const sent = receiver.received.map(({ method, url, headers, body }) =>
    [method, url, headers['Content-Type'], headers.Authorization?.trim() ?? '-', numbered(body)].join(' '),
  )
  return {
    statuses: await stored('from'),
    notifications: (await stored('logs')).map(withoutHashes).sort(),
    sent: sent.map(withoutHashes).sort(),
  }
}

/** Each row of annotated CSV as its sorted `name:type=value` pairs. */
function rowsOf(csv: string): string[] {
  const cellsOf = (line: string): string[] =>
    Array.from(line.matchAll(/,("(?:[^"]|"")*"|[^,]*)/g), ([, cell]) => cell)
  return csv
    .trim()
    .split('\r\n\r\n')
    .flatMap((block) => {
      const [types, names, ...rows] = block.split('\r\n').map(cellsOf)
      return rows.map((row) =>
        row
          .map((cell, at) => `${names[at]}:${types[at]}=${cell}`)
          .filter((pair) => !/^(result|table|_start|_stop):/.test(pair))
          .sort()
          .join(' '),
      )
    })
}
