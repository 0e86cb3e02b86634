// Draws the headline of each table: its rows if it has only one or two, and otherwise its mean and its worst row.
import { formatRatio, speedsOf, summarize, type Table } from './report.js'

const WIDTH = 820
const LABELS = 340
const ROW = 20
const TICKS = [0.06, 0.125, 0.25, 0.5, 1, 2, 4, 8, 16]
const [LEAST, MOST] = [TICKS[0], TICKS[TICKS.length - 1]]

/** Bars from 1× on a logarithmic scale, so that slower points left. A bar stops at the scale's end. */
export function chart(tables: readonly Table[]): string {
  const x = (speed: number): number => {
    const share = Math.log(Math.min(MOST, Math.max(LEAST, speed)) / LEAST) / Math.log(MOST / LEAST)
    return Math.round(LABELS + share * (WIDTH - LABELS - 60))
  }
  const marks: string[] = []
  let y = 40
  for (const { title, rows } of tables) {
    y += ROW * 1.4
    marks.push(`<text x="10" y="${y}" font-weight="bold">${title}</text>`)
    const speeds = speedsOf(rows)
    for (const { name, ratio: speed } of speeds.length > 2 ? summarize(speeds, Math.min) : speeds) {
      y += ROW
      const [left, right] = [x(Math.min(1, speed)), x(Math.max(1, speed))]
      const colour = speed < 1 ? '#c2410c' : '#2563eb'
      marks.push(
        `<text x="22" y="${y}">${name.replaceAll('`', '')}</text>`,
        `<rect x="${left}" y="${y - 11}" width="${right - left}" height="14" fill="${colour}"/>`,
        `<text x="${right + 5}" y="${y}">${formatRatio(speed)}</text>`,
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
    '<text x="10" y="22" font-size="14" font-weight="bold">Our speed on IoTDB, as a multiple of InfluxDB’s</text>',
    ...grid,
    ...marks,
    '</svg>\n',
  ].join('\n')
}
