import { Point } from 'iotdb-influxdb-client'

const SITES = ['Bergen', 'Oslo', 'Tromsø']
const PUMPS = ['P-101', 'P-102', 'P-103']
const MINUTE = 60_000

/** Slow swings with a ripple on them, different for each seed and the same for each run. */
function wave(time, seed) {
  const swing = (minutes, size) =>
    size * Math.sin((time / (minutes * MINUTE) + seed * seed * 0.37) * 2 * Math.PI)
  return swing(480 + seed * 31, 0.5) + swing(23 + seed * 3, 0.4) + swing(5 + seed / 3, 0.1) + swing(0.9, 0.04)
}

export function readingsAt(time) {
  return SITES.flatMap((site, siteIndex) =>
    PUMPS.map((pump, pumpIndex) => {
      const seed = 1 + siteIndex * PUMPS.length + pumpIndex
      return new Point('pump')
        .tag('site', site)
        .tag('pump', pump)
        .floatField('flow', (120 + pumpIndex * 26 + 24 * wave(time, seed)).toFixed(1))
        .floatField('pressure', (5.4 - pumpIndex * 0.6 + 0.5 * wave(time, seed + 11)).toFixed(2))
        .floatField('temperature', (52 + pumpIndex * 6 + 6 * wave(time - 4 * MINUTE, seed)).toFixed(1))
        .timestamp(time)
    }),
  )
}

/** The last day, more closely spaced toward the present. */
export function history(now) {
  const points = []
  for (
    let age = 24 * 60 * MINUTE;
    age > 0;
    age -= age > 60 * MINUTE ? 2 * MINUTE : age > 5 * MINUTE ? 10_000 : 1000
  ) {
    points.push(...readingsAt(now - age))
  }
  return points
}
