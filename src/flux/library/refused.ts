import { type Members, type Packages, refused } from './define.js'

/** Members, divided by spaces, by package. */
type Listing = Readonly<Record<string, string>>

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
  'experimental/iox': 'from sql sqlInterval',
  'experimental/mqtt': 'to publish',
  'experimental/prometheus': 'scrape',
  'experimental/usage': 'from limits',
  http: 'post endpoint',
  'http/requests': 'defaultConfig do post get peek',
  'influxdata/influxdb/sample': 'data list',
  'influxdata/influxdb/secrets': 'get',
  kafka: 'to',
  pagerduty: 'dedupKey defaultURL severityFromLevel actionFromSeverity actionFromLevel sendEvent endpoint',
  pushbullet: 'defaultURL pushData pushNote endpoint',
  slack: 'validateColorString defaultURL message endpoint',
  socket: 'from',
  sql: 'from to',
}

const INFLUXDB_INTERNALS: Listing = {
  experimental: 'catch',
  'influxdata/influxdb/monitor': 'bucket write log logs from notify stateChangesOnly stateChanges check',
  'internal/debug': 'getOption feature vectorize',
  'internal/gen': 'tables',
  'internal/promql':
    'changes promqlDayOfMonth promqlDayOfWeek promqlDaysInMonth emptyTable extrapolatedRate holtWinters promqlHour instantRate labelReplace linearRegression promqlMinute promqlMonth promHistogramQuantile resets timestamp promqlYear quantile join',
  'internal/testing': 'shouldErrorWithCode assertMatches',
  'internal/testutil': 'fail yield makeRecord makeAny',
  planner: 'disableLogicalRules disablePhysicalRules',
  profiler: 'enabledProfilers',
  testing: 'tags assertEquals assertEmpty diff load assertEqualValues shouldError',
  'testing/expect': 'planner',
}

const NOT_IMPLEMENTED: Listing = {
  'contrib/RohanSreerama5/naiveBayesClassifier': 'naiveBayes',
  'contrib/anaisdg/anomalydetection': 'mad',
  'contrib/anaisdg/statsmodels': 'linearRegression',
  'contrib/bonitoo-io/tickscript': 'defineCheck alert deadman select selectWindow compute groupBy join',
  'contrib/jsternberg/influxdb': 'from select',
  'contrib/qxip/hash': 'md5 xxhash64 cityhash64',
  experimental: 'diff',
  'experimental/geo':
    'units stContains stDistance stLength ST_Contains ST_Distance ST_DWithin ST_Intersects ST_Length ST_LineString getGrid getLevel s2CellIDToken s2CellLatLon toRows shapeData gridFilter strictFilter filterRows groupByArea asTracks totalDistance',
  'experimental/oee': 'computeAPQ APQ',
  'experimental/polyline': 'rdp',
  'experimental/prometheus': 'histogramQuantile',
  'influxdata/influxdb/sample': 'alignToNow',
  'influxdata/influxdb/v1': 'json',
  sampledata: 'start stop float int uint string bool numericBool',
}

/** What Flux has and this engine lacks, so that importing it works and using it fails by name. */
export const REFUSED_PACKAGES: readonly Packages[] = [
  refuseAll(REACHING_OUTSIDE, 'it serves to reach the network, files or secrets'),
  refuseAll(INFLUXDB_INTERNALS, "it depends on InfluxDB's own planner, checks or test runner"),
  refuseAll(NOT_IMPLEMENTED, 'it is not implemented'),
]

function refuseAll(listing: Listing, reason: string): Packages {
  const member = refused(reason)
  const membersOf = (names: string): Members =>
    Object.fromEntries(names.split(' ').map((name) => [name, member]))
  return Object.fromEntries(Object.entries(listing).map(([path, names]) => [path, membersOf(names)]))
}
