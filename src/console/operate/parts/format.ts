// Words counts and lengths of time for lists.

const UNITS = [
  ['day', 'd', 86_400],
  ['hour', 'h', 3600],
  ['minute', 'min', 60],
  ['second', 's', 1],
] as const

const RELATIVE = new Intl.RelativeTimeFormat('en')

/** Such as `1,200 points`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? noun : plural}`
}

/** Rounded to its two largest units, such as `2 h 5 min`. */
export function formatSeconds(seconds: number): string {
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`
  const at = UNITS.findIndex(([, , length]) => seconds >= length)
  const parts = UNITS.slice(at, at + 2).map(([, unit, length], place) => {
    const count = Math.floor((place === 0 ? seconds : seconds % UNITS[at][2]) / length)
    return count > 0 ? `${count} ${unit}` : ''
  })
  return parts.join(' ').trim()
}

/** Such as `5 minutes ago`, or `in 2 hours`. */
export function formatFromNow(time: string): string {
  const seconds = (Date.parse(time) - Date.now()) / 1000
  const [unit, , length] = UNITS.find(([, , each]) => Math.abs(seconds) >= each) ?? []
  return unit ? RELATIVE.format(Math.trunc(seconds / length), unit) : 'now'
}

/** On the browser's clock. */
export function formatClock(time: string): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })
}

/** The gateway's messages begin in lower case, to follow a colon. */
export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1)
}
