import type { Comparison } from './measure.js'

const WIDTH = 760
const LABELS = 250
const ROW = 20
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128]

/** Bars from 1× on a logarithmic scale, so that slower points left. */
export function chart(sections: Record<string, readonly Comparison[]>): string {
  const x = (speed: number): number =>
    Math.round(
      LABELS + ((Math.log2(speed) - Math.log2(TICKS[0])) / (TICKS.length - 1)) * (WIDTH - LABELS - 50),
    )
  const marks: string[] = []
  let y = 40
  for (const [title, comparisons] of Object.entries(sections)) {
    y += ROW * 1.4
    marks.push(`<text x="10" y="${y}" font-weight="bold">${title}</text>`)
    for (const { name, ours, peer } of comparisons) {
      y += ROW
      const speed = peer / ours
      const [left, right] = [x(Math.min(1, speed)), x(Math.max(1, speed))]
      const colour = speed < 1 ? '#c2410c' : '#2563eb'
      marks.push(
        `<text x="22" y="${y}">${name}</text>`,
        `<rect x="${left}" y="${y - 11}" width="${right - left}" height="14" fill="${colour}"/>`,
        `<text x="${right + 5}" y="${y}">${speed.toFixed(1)}×</text>`,
      )
    }
  }
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${x(tick)} 52V${y + 8}" stroke="${tick === 1 ? '#555' : '#e5e5e5'}"/><text x="${x(tick)}" y="46" text-anchor="middle" fill="#555">${tick}×</text>`,
  )
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 20}" font-family="sans-serif" font-size="12">`,
    '<title>Speed as a multiple of InfluxDB’s</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="10" y="22" font-size="14" font-weight="bold">Speed of the gateway on IoTDB, as a multiple of InfluxDB’s</text>',
    ...grid,
    ...marks,
    '</svg>\n',
  ].join('\n')
}
