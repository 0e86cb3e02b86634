import { constant, inFlux, type Packages } from '../library/define.js'

/** The part of the package that needs neither checks nor the `_monitoring` bucket. */
export const MONITOR: Packages = {
  'influxdata/influxdb/monitor': {
    ...Object.fromEntries(
      ['OK', 'Info', 'Warn', 'Crit', 'Unknown'].map((name) => [
        `level${name}`,
        constant('string', name.toLowerCase()),
      ]),
    ),
    deadman: inFlux(
      '(tables=<-, t) => tables |> max(column: "_time") |> map(fn: (r) => ({r with dead: t > r._time}))',
    ),
  },
}
