// Results go to standard output. Warnings and progress go to standard error.

export { counted, quoted } from '../compute/text/wording.js'

const BAR_WIDTH = 24
const REDRAW_MS = 100
const CLEAR_LINE = '\r\x1b[K'

let isBarShown = false

export function say(line: string): void {
  clearBar()
  console.log(line)
}

export function warn(message: string): void {
  clearBar()
  console.error(`warning: ${message}`)
}

/** Says what a command decided by itself. */
export function note(message: string): void {
  clearBar()
  console.error(`note: ${message}`)
}

/** Moves the bar on. `fraction` is how much of the whole is done, where that is known. */
export type Advance = (detail: string, fraction?: number) => void

/** Shows a bar while the work runs, if standard error is a terminal. */
export async function withProgress<Result>(
  label: string,
  work: (advance: Advance) => Promise<Result>,
): Promise<Result> {
  let drawnAt = Number.NEGATIVE_INFINITY
  try {
    return await work((detail, fraction) => {
      if (!process.stderr.isTTY || performance.now() - drawnAt < REDRAW_MS) return
      drawnAt = performance.now()
      const line = `${label} ${fraction === undefined ? '' : barOf(Math.min(fraction, 1))}${detail}`
      process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1))
      isBarShown = true
    })
  } finally {
    clearBar()
  }
}

function barOf(fraction: number): string {
  const filled = '#'.repeat(Math.floor(fraction * BAR_WIDTH))
  return `[${filled.padEnd(BAR_WIDTH, '-')}] ${Math.floor(fraction * 100)}% `
}

function clearBar(): void {
  if (isBarShown) process.stderr.write(CLEAR_LINE)
  isBarShown = false
}
