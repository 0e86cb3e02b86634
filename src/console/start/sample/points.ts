// Invents the readings of two pumping stations. Each value depends only on its time, so adding the sample again continues
// the same curves.

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400]

const PUMPS = [
  { site: 'north', pump: 'P1', rpm: 1450, heat: 31 },
  { site: 'north', pump: 'P2', rpm: 1280, heat: 26 },
  { site: 'south', pump: 'P3', rpm: 1120, heat: 39 },
  { site: 'south', pump: 'P4', rpm: 960, heat: 20 },
]
const SITES = ['north', 'south']

/**
 * Line protocol with times in seconds: every ten seconds within an hour of now, and every two minutes within a day. Those
 * that lie ahead come into view as time passes, so a live chart moves although nothing is written.
 */
export function samplePoints(nowMs: number): string {
  const lines: string[] = []
  const now = Math.floor(nowMs / 10_000) * 10
  for (let time = now - DAY; time <= now + DAY; time += 10)
    if (Math.abs(time - now) <= HOUR || time % (2 * MINUTE) === 0) lines.push(...linesAt(time))
  return lines.join('\n')
}

function linesAt(time: number): string[] {
  const daily = Math.sin((2 * Math.PI * time) / DAY)
  const pumps = PUMPS.map(({ site, pump, rpm, heat }, seed) => {
    const loadAt = (at: number): number => 1 + 0.06 * daily + 0.1 * drift(at, 9 * MINUTE, seed)
    const load = loadAt(time) + 0.012 * drift(time, 25, seed + 10)
    // A motor warms up some minutes after its load has risen.
    const temperature = 22 + heat * loadAt(time - 3 * MINUTE) ** 1.5 + 0.4 * drift(time, 40, seed + 20)
    const fields = [
      `rpm=${Math.round(rpm * load)}i`,
      `flow=${((rpm * load) / 12).toFixed(1)}`,
      `pressure=${(((rpm * load) / 700) ** 2).toFixed(2)}`,
      `temperature=${temperature.toFixed(1)}`,
    ]
    return `pump,pump=${pump},site=${site} ${fields.join()} ${time}`
  })
  const tanks = SITES.map((site, seed) => {
    const level = 62 - 14 * daily + 16 * drift(time, 35 * MINUTE, seed + 30)
    return `tank,site=${site} level=${level.toFixed(1)} ${time}`
  })
  return [...pumps, ...tanks]
}

/** Wanders smoothly between -1 and 1, and takes a new direction once in each period. */
function drift(time: number, period: number, seed: number): number {
  const place = time / period + seed * 0.37
  const step = Math.floor(place)
  const share = (1 - Math.cos(Math.PI * (place - step))) / 2
  return scatter(step, seed) * (1 - share) + scatter(step + 1, seed) * share
}

/** Looks random, between -1 and 1. */
function scatter(step: number, seed: number): number {
  return (Math.sin(step * 12.9898 + seed * 78.233) * 43_758.5453) % 1
}
