import { eachNamed, type Listing, type Packages, refused } from './define.js'

const REACHING_OUTSIDE: Listing = {
  'contrib/qxip/clickhouse': 'defaultURL query',
  'contrib/qxip/logql': 'defaultURL defaultAPI query_range',
  'experimental/bigtable': 'from',
  'experimental/influxdb': 'api',
  'experimental/iox': 'from sql',
  'experimental/mqtt': 'to publish',
  'experimental/usage': 'from limits',
  kafka: 'to',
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
  refuseAll(REACHING_OUTSIDE, 'it needs a client for another system'),
  refuseAll(INFLUXDB_INTERNALS, "it depends on InfluxDB's own planner or test runner"),
  refuseAll(NOT_IMPLEMENTED, 'it is not implemented'),
]

function refuseAll(listing: Listing, reason: string): Packages {
  return eachNamed(listing, refused(reason))
}
