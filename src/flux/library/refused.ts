import { eachNamed, type Listing, type Packages, refused } from './define.js'

const REACHING_OUTSIDE: Listing = {
  'contrib/bonitoo-io/alerta': 'alert endpoint',
  'contrib/bonitoo-io/servicenow': 'event endpoint',
  'contrib/bonitoo-io/victorops': 'alert endpoint',
  'contrib/bonitoo-io/zenoss': 'event endpoint',
  'contrib/chobbs/discord': 'discordURL send endpoint',
  'contrib/qxip/clickhouse': 'defaultURL query',
  'contrib/qxip/logql': 'defaultURL defaultAPI query_range',
  'contrib/rhajek/bigpanda': 'defaultUrl defaultTokenPrefix statusFromLevel sendAlert endpoint',
  'contrib/sranka/opsgenie': 'respondersToJSON sendAlert endpoint',
  'contrib/sranka/sensu': 'toSensuName event endpoint',
  'contrib/sranka/teams': 'summaryCutoff message endpoint',
  'contrib/sranka/telegram':
    'defaultURL defaultParseMode defaultDisableWebPagePreview defaultSilent message endpoint',
  'contrib/sranka/webexteams': 'message endpoint',
  'experimental/bigtable': 'from',
  'experimental/csv': 'from',
  'experimental/http': 'get',
  'experimental/http/requests': 'defaultConfig do post get peek',
  'experimental/influxdb': 'api',
  'experimental/iox': 'from sql',
  'experimental/mqtt': 'to publish',
  'experimental/prometheus': 'scrape',
  'experimental/usage': 'from limits',
  http: 'post endpoint',
  'http/requests': 'defaultConfig do post get peek',
  'influxdata/influxdb/sample': 'data list',
  'influxdata/influxdb/secrets': 'get',
  kafka: 'to',
  pagerduty: 'defaultURL sendEvent endpoint',
  pushbullet: 'defaultURL pushData pushNote endpoint',
  slack: 'validateColorString defaultURL message endpoint',
  socket: 'from',
  sql: 'from to',
}

const INFLUXDB_INTERNALS: Listing = {
  'internal/debug': 'getOption feature vectorize',
  'internal/gen': 'tables',
  'internal/testutil': 'fail yield makeRecord makeAny',
  'testing/expect': 'planner',
}

const NOT_IMPLEMENTED: Listing = {
  'contrib/RohanSreerama5/naiveBayesClassifier': 'naiveBayes',
  'influxdata/influxdb/v1': 'json',
}

/** What Flux has and this engine lacks, so that importing it works and using it fails by name. */
export const REFUSED_PACKAGES: readonly Packages[] = [
  refuseAll(REACHING_OUTSIDE, 'it serves to reach the network, files or secrets'),
  refuseAll(INFLUXDB_INTERNALS, "it depends on InfluxDB's own planner or test runner"),
  refuseAll(NOT_IMPLEMENTED, 'it is not implemented'),
]

function refuseAll(listing: Listing, reason: string): Packages {
  return eachNamed(listing, refused(reason))
}
