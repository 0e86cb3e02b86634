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
