import type { DashboardColor } from '@influxdata/influxdb-client-apis'

type Rgb = number[]

/** Ten colours that are easy to tell apart, for cells that name none. */
const PALETTE = '#3b82f6 #f97316 #10b981 #e11d48 #8b5cf6 #06b6d4 #ca8a04 #ec4899 #65a30d #64748b'.split(' ')
const BLACK: Rgb = [0, 0, 0]
const WHITE: Rgb = [255, 255, 255]
/** The lightest background of the dark theme and the darkest of the light one that a view is drawn on. */
const BACKGROUNDS = { dark: [31, 35, 44], light: [246, 247, 249] }
/** The least contrasts. Those of lines and text are WCAG's, and a broad area shows with less. */
export const CONTRAST = { area: 1.6, line: 3, text: 4.5 }

function isHex(hex: unknown): boolean {
  return typeof hex === 'string' && /^#([\da-f]{3}){1,2}$/i.test(hex)
}

function toRgb(hex: string): Rgb {
  const full = hex.length === 4 ? hex.replace(/\w/g, '$&$&') : hex
  return [1, 3, 5].map((at) => Number.parseInt(full.slice(at, at + 2), 16))
}

function toHex(color: Rgb): string {
  return `#${color.map((part) => Math.round(part).toString(16).padStart(2, '0')).join('')}`
}

function mix(from: Rgb, to: Rgb, share: number): Rgb {
  return from.map((part, index) => Math.round(part + (to[index] - part) * share))
}

function luminance(color: Rgb): number {
  const [red, green, blue] = color.map((part) =>
    part <= 10 ? part / 3294.6 : ((part / 255 + 0.055) / 1.055) ** 2.4,
  )
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue
}

function contrast(a: Rgb, b: Rgb): number {
  const ratio = (luminance(a) + 0.05) / (luminance(b) + 0.05)
  return Math.max(ratio, 1 / ratio)
}

/** Darkens or lightens a colour just until it stands out, since templates chose theirs for a dark page. */
export function readable(hex: string, dark: boolean, least = CONTRAST.line): string {
  const [background, towards] = dark ? [BACKGROUNDS.dark, WHITE] : [BACKGROUNDS.light, BLACK]
  let color = toRgb(hex)
  for (let share = 0.04; contrast(color, background) < least; share += 0.04) {
    color = mix(toRgb(hex), towards, share)
  }
  return toHex(color)
}

/** A cell's colours of some types, without any that is malformed. */
export function colorsOf(
  colors: DashboardColor[] | undefined,
  ...types: DashboardColor['type'][]
): DashboardColor[] {
  return (colors ?? []).filter((color) => types.includes(color?.type) && isHex(color.hex))
}

/** The colour of a chart's nth series. It does not depend on their number, so it stays when more arrive. */
export function seriesColor(index: number, colors: DashboardColor[] | undefined): string {
  const scale = colorsOf(colors, 'scale').map(({ hex }) => hex)
  const given = (scale.length > 0 ? scale : PALETTE)[index]
  if (given) return toHex(toRgb(given))
  // Steps of the golden ratio keep landing between the colours that are already taken.
  const share = (index * 0.618034) % 1
  if (scale.length < 2) return toHex(ofHue(share))
  const position = share * (scale.length - 1)
  const below = Math.floor(position)
  return toHex(mix(toRgb(scale[below]), toRgb(scale[below + 1]), position - below))
}

/** A strong colour, some share of the way round the colour wheel. */
function ofHue(share: number): Rgb {
  return [0, 1, 2].map((channel) => 135 + 95 * Math.cos(2 * Math.PI * (share - channel / 3)))
}

export type Paint = { color?: string; background?: string }

/** How a stat or a table's cell is painted: by the highest threshold that its value reaches, or else the base. */
export function thresholdPaint(value: unknown, colors: DashboardColor[] | undefined, dark: boolean): Paint {
  const level = (color: DashboardColor): number => (color.id === 'base' ? -Infinity : (color.value ?? 0))
  const thresholds = colorsOf(colors, 'text', 'background').sort((a, b) => level(a) - level(b))
  const number = typeof value === 'string' ? Number.NaN : Number(value)
  const reached = thresholds.findLast((color) => number >= level(color)) ?? thresholds[0]
  if (!reached) return {}
  const color = toRgb(reached.hex)
  if (reached.type === 'background') {
    return {
      background: reached.hex,
      color: toHex(contrast(color, BLACK) > contrast(color, WHITE) ? BLACK : WHITE),
    }
  }
  // White is how a template asks for ordinary text.
  return toHex(color) === '#ffffff' ? {} : { color: readable(reached.hex, dark, CONTRAST.text) }
}
