import { EXTRAS } from './extras/listing.js'
import { createLibrary } from './library/library.js'
import { PROFILER_OPTIONS } from './plan/profile.js'
import { PLANNER_OPTIONS } from './planner/disabled-rules.js'
import { CSV_SOURCE } from './sources/csv.js'
import { GENERATED_DATA } from './sources/generated.js'
import { STORED_DATA } from './sources/influxdb.js'
import { SUBQUERIES } from './sources/subqueries.js'
import { WINDOWS } from './transforms/aggregate-window.js'
import { AGGREGATES } from './transforms/aggregates.js'
import { CHANGES } from './transforms/changes.js'
import { COLUMNS } from './transforms/columns.js'
import { COVARIANCE } from './transforms/covariance.js'
import { DISTINCT_VALUES } from './transforms/distinct.js'
import { DURATIONS } from './transforms/durations.js'
import { FILLS } from './transforms/fill.js'
import { FILTERS } from './transforms/filter.js'
import { GROUPING } from './transforms/group.js'
import { HISTOGRAMS } from './transforms/histograms.js'
import { HOLT_WINTERS } from './transforms/holt-winters.js'
import { INDICATORS } from './transforms/indicators.js'
import { INTEGRALS } from './transforms/integral.js'
import { JOINS } from './transforms/join.js'
import { JOIN_ON_COLUMNS } from './transforms/join-on-columns.js'
import { MAPPING } from './transforms/map.js'
import { MONITOR } from './transforms/monitor.js'
import { PIVOTS } from './transforms/pivot.js'
import { RANGES } from './transforms/range.js'
import { RESULTS } from './transforms/results.js'
import { SELECTORS } from './transforms/selectors.js'
import { SORTING } from './transforms/sort.js'
import { WRITING } from './transforms/to.js'

/** All of Flux. A file with functions on streams is added here. */
export const LIBRARY = createLibrary(
  EXTRAS,
  AGGREGATES,
  CHANGES,
  COLUMNS,
  COVARIANCE,
  CSV_SOURCE,
  DISTINCT_VALUES,
  DURATIONS,
  FILLS,
  FILTERS,
  GENERATED_DATA,
  GROUPING,
  HISTOGRAMS,
  HOLT_WINTERS,
  INDICATORS,
  INTEGRALS,
  JOINS,
  JOIN_ON_COLUMNS,
  MAPPING,
  MONITOR,
  PIVOTS,
  PLANNER_OPTIONS,
  PROFILER_OPTIONS,
  RANGES,
  RESULTS,
  SUBQUERIES,
  SELECTORS,
  SORTING,
  STORED_DATA,
  WINDOWS,
  WRITING,
)
