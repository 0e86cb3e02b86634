// How smooth the console's chart is in Chromium, and what its first view weighs. Run it with `npm run bench:console`.
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { type Browser, chromium, type Page, type Response } from 'playwright-core'
import { ORG, spawnGateway, TOKEN } from '../test/support/gateway.js'
import { CHROMIUM } from '../test/support/programs.js'
import { range } from './measure.js'
import { printTable } from './report.js'

const SERIES = 100
const POINTS = 1000
const STEP_MS = 3000
const ROUNDS = 10
const MOVES_A_SWEEP = 40
const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))

interface Workload {
  readonly name: string
  readonly bucket: string
  /** How much later each series has its points than the one before. */
  readonly shiftMs: number
  value(series: number, point: number): number
}

const wave = (series: number, point: number): number =>
  series + 10 * Math.sin(point / 40 + series) + Math.random()

const WORKLOADS: Workload[] = [
  { name: 'Waves at the same times', bucket: 'same', shiftMs: 0, value: wave },
  { name: 'Waves at different times', bucket: 'shifted', shiftMs: 7, value: wave },
  // Every line crosses the whole chart all the time, which is the most that a browser can be asked to paint.
  { name: 'Noise at different times', bucket: 'noise', shiftMs: 7, value: () => 100 * Math.random() },
]

/** Writes a point of each series at each of the times. */
async function write(url: string, { bucket, shiftMs, value }: Workload, times: number[]): Promise<void> {
  const lines = range(SERIES).flatMap((series) =>
    times.map((time, point) => `m,id=${series} v=${value(series, point)} ${time - series * shiftMs}`),
  )
  const response = await fetch(`${url}/api/v2/write?org=${ORG}&bucket=${bucket}&precision=ms`, {
    method: 'POST',
    headers: { authorization: `Token ${TOKEN}` },
    body: lines.join('\n'),
  })
  if (!response.ok) throw new Error(await response.text())
}

async function newPage(browser: Browser): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1360, height: 900 } })
  await page.addInitScript(`sessionStorage.setItem('iotdb-influx token', '${TOKEN}')`)
  return page
}

/** The time from each frame to the next while an action lasts, and until what it has drawn is on the screen. */
async function framesOf(page: Page, action: () => Promise<unknown>): Promise<number[]> {
  await page.evaluate(`{
    const stamps = (window.stamps = [])
    const note = () => stamps.push(performance.now()) && window.stamps === stamps && requestAnimationFrame(note)
    requestAnimationFrame(note)
  }`)
  await action()
  const count = await page.evaluate<number>('stamps.length')
  await page.waitForFunction((least) => Reflect.get(window, 'stamps').length >= least, count + 4)
  const stamps = await page.evaluate<number[]>(
    '{ const all = window.stamps; window.stamps = undefined; all }',
  )
  return stamps.slice(1).map((stamp, at) => stamp - stamps[at])
}

/** Does something that brings a new answer, and waits until Explore counts that answer's rows. */
async function untilAnswered(page: Page, action: () => Promise<unknown>): Promise<void> {
  // Finding it by its text would take the page's time on every frame.
  const summary = page.locator('.explore-results > .row > p')
  const [before] = (await summary.filter({ hasText: /^\d/ }).innerText()).split(' in ')
  await action()
  await summary.filter({ hasText: new RegExp(`^(?!${before})\\d`) }).waitFor()
}

async function measureChart(browser: Browser, url: string, workload: Workload): Promise<string[][]> {
  const now = Date.now()
  await write(
    url,
    workload,
    range(POINTS).map((point) => now - (POINTS - point) * STEP_MS),
  )
  const page = await newPage(browser)
  const q = `from(bucket: "${workload.bucket}") |> range(start: v.timeRangeStart, stop: v.timeRangeStop)`
  await page.goto(`${url}/#/explore?${new URLSearchParams({ mode: 'flux', range: '1h', q })}`)
  const chart = page.getByRole('application', { name: `Chart of ${SERIES} series` })
  await chart.hover()
  const box = await chart.boundingBox()
  if (!box) throw new Error('The chart is not visible')
  const moveTo = (right: number, down: number, steps: number): Promise<void> =>
    page.mouse.move(box.x + right * box.width, box.y + down * box.height, { steps })

  const lines: string[][] = []
  async function measure(
    name: string,
    action: (round: number) => Promise<unknown>,
    undo?: () => Promise<unknown>,
  ): Promise<void> {
    const rounds: number[][] = []
    for (const round of range(ROUNDS)) {
      rounds.push(await framesOf(page, () => action(round)))
      await undo?.()
    }
    const longest = rounds.map((frames) => Math.max(...frames))
    const figures = [mean(rounds.flat()), mean(longest), Math.max(...longest)]
    lines.push([workload.name, name, ...figures.map((ms) => ms.toFixed(0))])
  }
  async function drag(): Promise<void> {
    await moveTo(0.4, 0.5, 1)
    await page.mouse.down()
    await moveTo(0.9, 0.5, MOVES_A_SWEEP / 4)
    await page.mouse.up()
  }

  await measure('Hover', (round) =>
    round % 2 ? moveTo(0.2, 0.1, MOVES_A_SWEEP) : moveTo(0.95, 0.9, MOVES_A_SWEEP),
  )
  await measure(
    'Zoom, with its query',
    () => untilAnswered(page, drag),
    () => untilAnswered(page, () => page.goBack()),
  )
  await page.getByRole('switch', { name: 'Live' }).click()
  const update = (): Promise<void> => untilAnswered(page, () => write(url, workload, [Date.now()]))
  // The first one brings the whole answer.
  await update()
  await measure('Live update', update)
  await page.close()
  return lines
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value) / values.length
}

/** All files of the console that an address loads, with an empty cache. */
async function kilobytesOf(browser: Browser, address: string): Promise<string> {
  const page = await newPage(browser)
  const files: Response[] = []
  page.on(
    'response',
    (response) => /^\/(console\/|$)/.test(new URL(response.url()).pathname) && files.push(response),
  )
  await page.goto(address, { waitUntil: 'networkidle' })
  const sizes = await Promise.all(files.map(async (file) => gzipSync(await file.body()).length))
  await page.close()
  return (sizes.reduce((sum, size) => sum + size) / 1000).toFixed(0)
}

const gateway = await spawnGateway(undefined, { command: [MAIN] })
const browser = await chromium.launch({ executablePath: CHROMIUM.path })
try {
  const { url } = gateway
  const sizes = [['An empty store', await kilobytesOf(browser, url)]]
  const frames: string[][] = []
  for (const workload of WORKLOADS) frames.push(...(await measureChart(browser, url, workload)))
  sizes.push(['Explore', await kilobytesOf(browser, url)])
  sizes.push(["Explore's editor", await kilobytesOf(browser, `${url}/#/explore?mode=flux`)])
  printTable(
    [
      `${SERIES} series of ${POINTS} points`,
      'Action',
      'Mean frame, ms',
      "An action's longest, mean",
      'Worst frame',
    ],
    frames,
  )
  printTable(['First view', 'Gzipped, KB'], sizes)
} finally {
  await browser.close()
  await gateway.close()
}
