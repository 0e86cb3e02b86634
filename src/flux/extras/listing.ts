// The packages that few queries need. Each file is loaded when a query first imports one of its packages, so only
// the names of their members are known beforehand.
import type { LazyPackages } from '../library/library.js'

export const EXTRAS: readonly LazyPackages[] = [
  {
    names: { sampledata: 'start stop float int uint string bool numericBool' },
    load: async () => (await import('./sample-data.js')).SAMPLE_DATA,
  },
  {
    names: { 'contrib/qxip/hash': 'md5 xxhash64 cityhash64' },
    load: async () => (await import('./hashes.js')).HASHES,
  },
  {
    names: {
      'experimental/oee': 'APQ computeAPQ',
      'experimental/prometheus': 'histogramQuantile',
      'influxdata/influxdb/sample': 'alignToNow',
      'experimental/iox': 'sqlInterval',
    },
    load: async () => (await import('./recipes.js')).RECIPES,
  },
  {
    names: {
      experimental: 'catch diff',
      testing: 'tags load diff assertEmpty assertEquals assertEqualValues shouldError',
      'internal/testing': 'assertMatches shouldErrorWithCode',
    },
    load: async () => (await import('./assertions.js')).ASSERTIONS,
  },
  {
    names: { 'experimental/polyline': 'rdp' },
    load: async () => (await import('./polyline.js')).POLYLINE,
  },
  {
    names: {
      'contrib/anaisdg/anomalydetection': 'mad',
      'contrib/anaisdg/statsmodels': 'linearRegression',
      'contrib/bonitoo-io/tickscript': 'defineCheck select selectWindow compute groupBy join',
      'contrib/jsternberg/influxdb': 'from select',
    },
    load: async () => (await import('./contributed.js')).CONTRIBUTED,
  },
  {
    names: {
      'influxdata/influxdb/monitor': 'bucket from logs check notify stateChanges stateChangesOnly write log',
      'contrib/bonitoo-io/tickscript': 'alert deadman',
      pagerduty: 'dedupKey severityFromLevel actionFromLevel actionFromSeverity',
    },
    load: async () => (await import('./alerts.js')).ALERTS,
  },
  {
    names: {
      http: 'post endpoint',
      'http/requests': 'defaultConfig do get post peek',
      'experimental/http': 'get',
      'experimental/http/requests': 'defaultConfig do get post peek',
    },
    load: async () => (await import('./network/http.js')).HTTP,
  },
  {
    names: {
      slack: 'defaultURL validateColorString message endpoint',
      pushbullet: 'defaultURL pushData pushNote endpoint',
      'contrib/chobbs/discord': 'discordURL send endpoint',
      'contrib/sranka/teams': 'summaryCutoff message endpoint',
      'contrib/sranka/telegram':
        'defaultURL defaultParseMode defaultDisableWebPagePreview defaultSilent message endpoint',
      'contrib/sranka/webexteams': 'message endpoint',
    },
    load: async () => (await import('./network/chat.js')).CHAT,
  },
  {
    names: {
      pagerduty: 'defaultURL sendEvent endpoint',
      'contrib/bonitoo-io/alerta': 'alert endpoint',
      'contrib/bonitoo-io/servicenow': 'event endpoint',
      'contrib/bonitoo-io/victorops': 'alert endpoint',
      'contrib/bonitoo-io/zenoss': 'event endpoint',
      'contrib/rhajek/bigpanda': 'defaultUrl defaultTokenPrefix statusFromLevel sendAlert endpoint',
      'contrib/sranka/opsgenie': 'respondersToJSON sendAlert endpoint',
      'contrib/sranka/sensu': 'toSensuName event endpoint',
    },
    load: async () => (await import('./network/incidents.js')).INCIDENTS,
  },
  {
    names: {
      'experimental/csv': 'from',
      'experimental/prometheus': 'scrape',
      'influxdata/influxdb/sample': 'data list',
    },
    load: async () => (await import('./network/downloads.js')).DOWNLOADS,
  },
  {
    names: { 'influxdata/influxdb/secrets': 'get' },
    load: async () => (await import('./secrets.js')).SECRETS,
  },
  {
    names: {
      'internal/promql':
        'changes resets instantRate extrapolatedRate holtWinters linearRegression promHistogramQuantile labelReplace timestamp emptyTable quantile join promqlYear promqlMonth promqlDayOfMonth promqlDayOfWeek promqlDaysInMonth promqlHour promqlMinute',
    },
    load: async () => (await import('./promql/promql.js')).PROMQL,
  },
  {
    names: {
      'experimental/geo':
        'units stContains stDistance stLength ST_Contains ST_Distance ST_DWithin ST_Intersects ST_Length ST_LineString getGrid getLevel s2CellIDToken s2CellLatLon toRows shapeData gridFilter strictFilter filterRows groupByArea asTracks totalDistance',
    },
    load: async () => (await import('./geo/geo.js')).GEO,
  },
]
