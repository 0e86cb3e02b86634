// Every request of these queries goes to $HOST, which is the server of exchange.ts.
const URL = 'http://$HOST'
const TEXT = '"Pump <7> & \\"Å\\" 😀\\nis hot"'
const LONG = 'strings.repeat(v: "å😀", i: 600)'

const ROWS = `array.from(rows: [
  {_time: 2024-03-01T10:00:00.123456789Z, site: "oslo", _level: "crit", _value: 1.5},
  {_time: 2024-03-01T10:00:01Z, site: "oslo", _level: "crit", _value: 2.5},
])
  |> group(columns: ["site", "_level"])`

const program = (path: string, text: string) => `import "array"\nimport "strings"\nimport "${path}"\n${text}`
const value = (path: string, call: string, before = '') =>
  program(path, `${before}\narray.from(rows: [{v: ${call}}])`)
const rows = (path: string, endpoint: string, mapped: string, before = '') =>
  program(path, `${before}\nsend = ${endpoint}(mapFn: (r) => ({${mapped}}))\n${ROWS} |> send()`)
const reply = (call: string, path = 'http/requests', before = '') =>
  program(path, `${before}\nrequests.peek(response: ${call}) |> drop(columns: ["duration"])`)

const post = (rest: string) => value('http', `http.post(${rest})`)
const PING = `http.post(url: "${URL}/ping")`

const HTTP = {
  'post: nothing': post(`url: "${URL}"`),
  'post: headers and data': post(
    `url: "${URL}/a b/å?x=1&y=%2F#top", headers: {"x-API-key": " å ", Authorization: "a"}, data: bytes(v: ${TEXT})`,
  ),
  'post: headers that the connection decides': post(
    `url: "${URL}", headers: {Host: "other", "Content-Length": "9", "User-Agent": "mine"}`,
  ),
  'post: a login in the URL': post('url: "http://ann:p%40ss@$HOST/"'),
  'post: a login in the URL and a header': post(
    'url: "http://ann:pass@$HOST/", headers: {authorization: "Bearer b"}',
  ),
  'post: a header that is no string': post(`url: "${URL}", headers: {a: 1}`),
  'post: status 500': post(`url: "${URL}/status/500"`),
  ...Object.fromEntries(
    [301, 302, 303, 307, 308].map((status) => [
      `post: redirect ${status}`,
      post(
        `url: "${URL}/redirect/${status}", headers: {Authorization: "a", "Content-Type": "text/plain"}, data: bytes(v: "x")`,
      ),
    ]),
  ),
  'post: without a stream': program('http', PING),
  'post: twice in a statement': value('http', `${PING} + ${PING}`),
  'post: in a branch that is not taken': value('http', `if false then ${PING} else 0`),
  'post: for each element': program(
    'http',
    `array.from(rows: ["a", "b", "c"] |> array.map(fn: (x) => ({v: http.post(url: "${URL}/" + x)})))`,
  ),
  'post: in a map that reads no column': program('http', `${ROWS} |> map(fn: (r) => ({r with v: ${PING}}))`),
  'post: in a filter that reads no column': program('http', `${ROWS} |> filter(fn: (r) => ${PING} == 200)`),
  'post: for a column that is dropped': program(
    'http',
    `${ROWS} |> map(fn: (r) => ({r with v: ${PING}})) |> keep(columns: ["site"]) |> limit(n: 1)`,
  ),
  'post: in a stream with two consumers': program(
    'http',
    `sent = ${ROWS} |> map(fn: (r) => ({r with v: ${PING}}))\nsent |> yield(name: "a")\nsent |> count() |> yield(name: "b")`,
  ),
  'post: in a stream that nothing consumes': value(
    'http',
    '1',
    `unused = ${ROWS} |> map(fn: (r) => ({r with v: ${PING}}))`,
  ),
  'post: before a subquery': value(
    'http',
    `${PING} + length(arr: ${ROWS} |> findColumn(fn: (key) => true, column: "site"))`,
  ),
  'http.endpoint': rows(
    'http',
    `http.endpoint(url: "${URL}/hook")`,
    'headers: {a: r.site}, data: bytes(v: string(v: r._value))',
  ),
  'http.endpoint: 202 is not sent': rows(
    'http',
    `http.endpoint(url: "${URL}/status/202")`,
    'headers: {}, data: bytes(v: "")',
  ),
  'http.endpoint: without data': rows('http', `http.endpoint(url: "${URL}")`, 'headers: {}'),
  'requests.get': reply(
    `requests.get(url: "${URL}/x?old=1", params: ["z": ["a b", "c&d~*"], "å": ["1"], "none": []], headers: ["accept": "text/csv"])`,
  ),
  'requests.get: its own query': reply(`requests.get(url: "${URL}/x?b=1&a=2")`),
  'requests.get: gzip': reply(`requests.get(url: "${URL}/gzip")`),
  'requests.get: an encoding of its own': reply(
    `requests.get(url: "${URL}/gzip", headers: ["Accept-Encoding": "identity"])`,
  ),
  'requests.get: a body': reply(`requests.get(url: "${URL}", body: bytes(v: "x"))`),
  'requests.post': reply(
    `requests.post(url: "${URL}/status/404", body: bytes(v: ${TEXT}), config: {timeout: 5s, insecureSkipVerify: false})`,
  ),
  ...Object.fromEntries(
    ['DELETE', 'HEAD', 'PATCH', 'PUT', 'TRACE', 'get'].map((method) => [
      `requests.do: ${method}`,
      reply(`requests.do(method: "${method}", url: "${URL}")`),
    ]),
  ),
  'experimental requests.post': reply(
    `requests.post(url: "${URL}")`,
    'experimental/http/requests',
    'option requests.defaultConfig = {timeout: 9s, insecureSkipVerify: true}',
  ),
  'experimental http.get': program(
    'experimental/http',
    `got = http.get(url: "${URL}/x", headers: {a: "b"}, timeout: 5s)\narray.from(rows: [{status: got.statusCode, body: string(v: got.body), twice: string(v: got.headers["X-Twice"])}])`,
  ),
  'experimental csv.from': program('experimental/csv', `csv.from(url: "${URL}/table.csv")`),
  'experimental csv.from: not found': program('experimental/csv', `csv.from(url: "${URL}/status/404")`),
  'scrape: gauges': program('experimental/prometheus', `prometheus.scrape(url: "${URL}/gauge")`),
  'scrape: a summary': program('experimental/prometheus', `prometheus.scrape(url: "${URL}/summary")`),
  'scrape: the buckets of a histogram': program(
    'experimental/prometheus',
    `prometheus.scrape(url: "${URL}/histogram") |> filter(fn: (r) => r._field == "size")`,
  ),
  'scrape: other text': program('experimental/prometheus', `prometheus.scrape(url: "${URL}")`),
  'sample.list': program('influxdata/influxdb/sample', 'sample.list() |> drop(columns: ["description"])'),
  'sample.data: an unknown set': program('influxdata/influxdb/sample', 'sample.data(set: "none")'),
}

const [DISCORD, TEAMS, TELEGRAM, WEBEX] = [
  'chobbs/discord',
  'sranka/teams',
  'sranka/telegram',
  'sranka/webexteams',
].map((path) => `contrib/${path}`)
const TO_DISCORD = `option discord.discordURL = "${URL}/hooks/"`

const CHAT = {
  'slack.message': value(
    'slack',
    `slack.message(url: "${URL}/T/B", token: "t", channel: "#ops", text: ${TEXT}, color: "#00ff7F")`,
  ),
  'slack.message: no token, and a number': value(
    'slack',
    `slack.message(url: "${URL}", channel: "", text: 1.5, color: "good")`,
  ),
  ...Object.fromEntries(
    ['red', '#12', '#1000000', '#xyz', ''].map((color) => [
      `slack color "${color}"`,
      value('slack', `slack.validateColorString(color: "${color}")`),
    ]),
  ),
  'slack.endpoint': rows(
    'slack',
    `slack.endpoint(url: "${URL}/status/204", token: "t")`,
    'channel: r.site, text: string(v: r._value), color: "danger", token: "other", url: "other"',
  ),
  'slack.endpoint: status 400': rows(
    'slack',
    `slack.endpoint(url: "${URL}/status/400")`,
    'channel: "", text: "a", color: "good"',
  ),
  'slack.endpoint: status 503': rows(
    'slack',
    `slack.endpoint(url: "${URL}/status/503")`,
    'channel: "", text: "a", color: "good"',
  ),
  'slack.endpoint: a missing column': rows(
    'slack',
    `slack.endpoint(url: "${URL}")`,
    'channel: r.none, text: "a", color: "good"',
  ),
  'slack.endpoint: nulls': program(
    'slack',
    `import "internal/debug"\narray.from(rows: [{c: debug.null(type: "string"), n: debug.null(type: "int")}])
    |> slack.endpoint(url: "${URL}")(mapFn: (r) => ({channel: r.c, text: r.c, color: "good"}))()`,
  ),
  'slack.endpoint: no color': rows('slack', `slack.endpoint(url: "${URL}")`, 'channel: "", text: "a"'),
  'pushbullet.pushData': value(
    'pushbullet',
    `pushbullet.pushData(url: "${URL}", token: "t", data: {type: "link", n: [1, 2]})`,
  ),
  'pushbullet.pushNote': value('pushbullet', `pushbullet.pushNote(url: "${URL}", title: "a", text: ${TEXT})`),
  'pushbullet.endpoint': rows(
    'pushbullet',
    `pushbullet.endpoint(url: "${URL}", token: "t")`,
    'title: r.site, text: r._value',
  ),
  'discord.send': value(
    DISCORD,
    `discord.send(webhookToken: "t", webhookID: "7", username: "u", content: ${TEXT})`,
    TO_DISCORD,
  ),
  'discord.endpoint': rows(
    DISCORD,
    'discord.endpoint(webhookToken: "t", webhookID: "7", username: "u", avatar_url: "a")',
    'content: r.site',
    TO_DISCORD,
  ),
  'teams.message': value(TEAMS, `teams.message(url: "${URL}", title: ${TEXT}, text: ${LONG})`),
  'teams.endpoint': rows(
    TEAMS,
    `teams.endpoint(url: "${URL}")`,
    'title: r.site, text: "b", summary: "four"',
    'option teams.summaryCutoff = 3',
  ),
  'teams.endpoint: no summary': rows(TEAMS, `teams.endpoint(url: "${URL}")`, 'title: r.site, text: "b"'),
  'telegram.message': value(
    TELEGRAM,
    `telegram.message(url: "${URL}/bot", token: "1:t", channel: "-5", text: ${TEXT})`,
  ),
  'telegram.message: options': value(
    TELEGRAM,
    `telegram.message(url: "${URL}/bot", token: "t", channel: -5, text: "a", disableWebPagePreview: true)`,
    'option telegram.defaultParseMode = "HTML"\noption telegram.defaultSilent = false',
  ),
  'telegram.endpoint': rows(
    TELEGRAM,
    `telegram.endpoint(url: "${URL}/bot", token: "t", parseMode: "")`,
    'channel: r.site, text: "a", silent: false',
  ),
  'webexteams.message': value(
    WEBEX,
    `webexteams.message(url: "${URL}", token: "t", roomId: "r", text: ${TEXT}, markdown: "*a*")`,
  ),
  'webexteams.endpoint': rows(
    WEBEX,
    `webexteams.endpoint(url: "${URL}", token: "t")`,
    'roomId: r.site, text: "a", markdown: ""',
  ),
}

const [ALERTA, SERVICE_NOW, VICTOR_OPS, ZENOSS] = ['alerta', 'servicenow', 'victorops', 'zenoss'].map(
  (name) => `contrib/bonitoo-io/${name}`,
)
const [BIG_PANDA, OPSGENIE, SENSU] = ['rhajek/bigpanda', 'sranka/opsgenie', 'sranka/sensu'].map(
  (path) => `contrib/${path}`,
)
const EVENT =
  'routingKey: "k", client: "c", clientURL: "cu", class: "cl", group: "g", severity: "critical", eventAction: "trigger", source: "s"'

const INCIDENTS = {
  'pagerduty.sendEvent': value(
    'pagerduty',
    `pagerduty.sendEvent(pagerdutyURL: "${URL}/status/202", ${EVENT}, dedupKey: "d", summary: ${LONG}, timestamp: "today")`,
  ),
  'pagerduty.sendEvent: details': value(
    'pagerduty',
    `pagerduty.sendEvent(pagerdutyURL: "${URL}", ${EVENT}, dedupKey: "d", summary: "a", timestamp: now(), component: "co", customDetails: {b: 1, a: "x"})`,
  ),
  'pagerduty.sendEvent: empty details': value(
    'pagerduty',
    `pagerduty.sendEvent(pagerdutyURL: "${URL}", ${EVENT}, dedupKey: "d", summary: "a", timestamp: now(), customDetails: {})`,
  ),
  'pagerduty.endpoint': rows(
    'pagerduty',
    `pagerduty.endpoint(url: "${URL}/status/202")`,
    `${EVENT}, summary: r.site, timestamp: r._time`,
  ),
  'pagerduty.endpoint: details': rows(
    'pagerduty',
    `pagerduty.endpoint(url: "${URL}/status/400")`,
    `${EVENT}, summary: r.site, timestamp: r._time, component: "co", customDetails: {v: r._value}, dedupKey: "mine"`,
  ),
  'alerta.alert': value(
    ALERTA,
    `alerta.alert(url: "${URL}", apiKey: "k", resource: "r", event: "e", severity: "major", attributes: {a: 1})`,
  ),
  'alerta.endpoint': rows(
    ALERTA,
    `alerta.endpoint(url: "${URL}", apiKey: "k", environment: "P")`,
    'resource: r.site, event: "e", severity: "ok", service: ["s"], group: "g", value: "v", text: "t", tags: ["a"], attributes: {}, type: "y", timestamp: r._time',
  ),
  'servicenow.event': value(
    SERVICE_NOW,
    `servicenow.event(url: "${URL}", username: "u", password: "p", description: ${TEXT}, severity: "odd")`,
  ),
  'servicenow.endpoint': rows(
    SERVICE_NOW,
    `servicenow.endpoint(url: "${URL}", username: "u", password: "p", source: "s")`,
    'node: r.site, metricType: "mt", resource: "r", metricName: "mn", messageKey: "mk", description: "d", severity: if r._value > 2.0 then "clear" else "minor", additionalInfo: {v: r._value, t: "<"}',
  ),
  'victorops.alert': value(VICTOR_OPS, `victorops.alert(url: "${URL}", messageType: "CRITICAL")`),
  'victorops.endpoint': rows(
    VICTOR_OPS,
    `victorops.endpoint(url: "${URL}", monitoringTool: "m")`,
    'messageType: "INFO", entityID: r.site, entityDisplayName: "n", stateMessage: "s", timestamp: r._time',
  ),
  'zenoss.event': value(
    ZENOSS,
    `zenoss.event(url: "${URL}", username: "u", password: "p", severity: "Info")`,
  ),
  'zenoss.endpoint': rows(
    ZENOSS,
    `zenoss.endpoint(url: "${URL}", apiKey: "k", action: "a", method: "m", type: "t", tid: 5)`,
    'summary: "s", device: r.site, component: "co", severity: "Clear", eventClass: "ec", eventClassKey: "ek", collector: "cl", message: "me"',
  ),
  'bigpanda.sendAlert': value(
    BIG_PANDA,
    `bigpanda.sendAlert(url: "${URL}", token: "t", appKey: "k", status: "ok", rec: {host: "h", status: "old"})`,
    'option bigpanda.defaultTokenPrefix = "Key"',
  ),
  'bigpanda.endpoint': rows(
    BIG_PANDA,
    `bigpanda.endpoint(url: "${URL}", token: "t", appKey: "k")`,
    'r with status: bigpanda.statusFromLevel(level: r._level)',
  ),
  'bigpanda.statusFromLevel': value(
    BIG_PANDA,
    'display(v: ["WARN", "crit", "info", "ok", "x"] |> array.map(fn: (x) => bigpanda.statusFromLevel(level: x)))',
  ),
  'opsgenie.sendAlert': value(OPSGENIE, `opsgenie.sendAlert(url: "${URL}", apiKey: "k", message: ${LONG})`),
  'opsgenie.endpoint': rows(
    OPSGENIE,
    `opsgenie.endpoint(url: "${URL}", apiKey: "k", entity: "e")`,
    `message: r.site, alias: "al", description: ${TEXT}, priority: "P10", responders: ["user:a<", "team:b"], tags: ["t"], actions: ["x"], visibleTo: ["escalation:c", "schedule:d"], details: "{\\"a\\": 1}"`,
  ),
  'opsgenie: an unknown responder': value(OPSGENIE, 'opsgenie.respondersToJSON(v: ["group:a"])'),
  'sensu.event': value(SENSU, `sensu.event(url: "${URL}", apiKey: "k", checkName: "a b/å😀", text: ${TEXT})`),
  'sensu.event: a state': value(
    SENSU,
    `sensu.event(url: "${URL}", apiKey: "k", checkName: "", text: "t", status: 2, state: "flapping")`,
  ),
  'sensu.endpoint': rows(
    SENSU,
    `sensu.endpoint(url: "${URL}", apiKey: "k", handlers: ["h"], namespace: "n", entityName: "e e")`,
    'checkName: r.site, text: "t", status: 1',
  ),
}

export const QUERIES: Readonly<Record<string, string>> = { ...HTTP, ...CHAT, ...INCIDENTS }
