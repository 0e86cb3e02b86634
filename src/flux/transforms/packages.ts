import { createLibrary } from '../library/library.js'
import { CSV_SOURCE } from '../sources/csv.js'
import { GENERATED_DATA } from '../sources/generated.js'
import { STORED_DATA } from '../sources/influxdb.js'
import { WINDOWS } from './aggregate-window.js'
import { AGGREGATES } from './aggregates.js'
import { CHANGES } from './changes.js'
import { COLUMNS } from './columns.js'
import { COVARIANCE } from './covariance.js'
import { DISTINCT_VALUES } from './distinct.js'
import { DURATIONS } from './durations.js'
import { FILLS } from './fill.js'
import { FILTERS } from './filter.js'
import { GROUPING } from './group.js'
import { HISTOGRAMS } from './histograms.js'
import { HOLT_WINTERS } from './holt-winters.js'
import { INDICATORS } from './indicators.js'
import { INTEGRALS } from './integral.js'
import { JOINS } from './join.js'
import { JOIN_ON_COLUMNS } from './join-on-columns.js'
import { MAPPING } from './map.js'
import { MONITOR } from './monitor.js'
import { PIVOTS } from './pivot.js'
import { RANGES } from './range.js'
import { RESULTS } from './results.js'
import { SELECTORS } from './selectors.js'
import { SORTING } from './sort.js'
import { WRITING } from './to.js'

/** All of Flux. A file with functions on streams is added here. */
export const LIBRARY = createLibrary(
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
  RANGES,
  RESULTS,
  SELECTORS,
  SORTING,
  STORED_DATA,
  WINDOWS,
  WRITING,
)
