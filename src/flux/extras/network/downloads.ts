// The functions that make tables of what a URL holds.
import { currentTime } from '../../../model/time.js'
import { FluxError } from '../../errors.js'
import { builtin, constant, inFlux, type Packages, sending } from '../../library/define.js'
import { download } from '../../network/send.js'
import { streamOf } from '../../plan/node.js'
import { flowOf } from '../../tables/flow.js'
import { object } from './notifier.js'
import { metricTables } from './prometheus.js'

/** InfluxData's public data sets. A `live` one is renewed every quarter of an hour. */
const SAMPLE_SETS = [
  [
    'airSensor',
    'air-sensor-data-annotated',
    '~600 KB',
    'live',
    'Temperature, humidity and CO in a made-up office',
  ],
  [
    'birdMigration',
    'bird-migration',
    '~1.2 MB',
    'static',
    "Movebank's positions of birds in Africa, in 2019",
  ],
  ['bitcoin', 'bitcoin-historical-annotated', '~700 KB', 'live', "CoinDesk's price of Bitcoin over 30 days"],
  [
    'machineProduction',
    'machine-production',
    '~11.9 MB',
    'static',
    'Four grinding stations on 1 August 2021',
  ],
  [
    'noaa',
    'noaa-ndbc-latest-observations-annotated',
    '~1.3 MB',
    'live',
    "The newest readings of NOAA's buoys",
  ],
  ['noaaWater', 'noaa', '~10.3 MB', 'static', 'Water levels at two NOAA stations, for a month of 2019'],
  ['usgs', 'usgs-earthquake-all-week-annotated', '~6 MB', 'live', "A week's earthquakes, from the USGS"],
].map(([name, file, size, type, description]) => ({
  name,
  description,
  url: `https://influx-testdata.s3.amazonaws.com/${file}.csv`,
  size,
  type,
}))

export const DOWNLOADS: Packages = {
  'experimental/csv': { from: inFlux('(url) => csv.from(url)', 'csv') },
  'experimental/prometheus': {
    scrape: sending('(url: string) => stream[A] where A: Record', (args) => {
      const url = args.get('url', 'string')
      return streamOf(args, {
        run: (run) =>
          flowOf(async () => metricTables(await download(run.context, url), url, currentTime(), run)),
      })
    }),
  },
  'influxdata/influxdb/sample': {
    _sets: constant(
      '[{name: string, description: string, url: string, size: string, type: string}]',
      SAMPLE_SETS.map(object),
    ),
    _urlOf: builtin('(set: string) => string', (args) => {
      const found = SAMPLE_SETS.find(({ name }) => name === args.get('set', 'string'))
      if (found === undefined) throw new FluxError('Invalid sample data set: sample.list() gives the names')
      return found.url
    }),
    data: inFlux('(set) => csv.from(url: _urlOf(set))', 'csv'),
    list: inFlux('() => array.from(rows: _sets)', 'array'),
  },
}
