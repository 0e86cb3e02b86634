import type { Statistic } from '../../src/model/scan.js'

export const STATISTICS: Statistic[] = [
  'count',
  'sum',
  'mean',
  'min',
  'max',
  'first',
  'last',
  'minTime',
  'maxTime',
  'firstTime',
  'lastTime',
]
