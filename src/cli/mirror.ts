import { Board } from '../mirror/board.js'
import type { Finding, Report } from '../mirror/report.js'
import type { MirrorFlags } from './commands/mirror.js'
import { remoteGatewayOf } from './remote-gateway.js'
import { storeUrlOf } from './store-flags.js'
import { counted, quoted, say } from './terminal.js'
import { withExistingDatabase } from './with-database.js'

const PATH = '/api/v2/mirror'
const NAMES = { influxdb: 'InfluxDB', iotdb: 'IoTDB' }

/** Fails if there is any finding, so that a script can wait for a clean report. */
export async function showMirror(flags: MirrorFlags): Promise<void> {
  const gateway = remoteGatewayOf(flags)
  const atBoard = <Result>(work: (board: Board) => Promise<Result>): Promise<Result> =>
    withExistingDatabase(storeUrlOf(flags), ({ catalog }) => work(new Board(catalog)))
  if (flags.clear) {
    await (gateway?.send(PATH, undefined, 'DELETE') ?? atBoard((board) => board.clear()))
    return say('the report is cleared')
  }
  const report = gateway
    ? ((await (await gateway.send(PATH)).json()) as Report)
    : await atBoard((board) => board.report())
  for (const line of flags.json ? [JSON.stringify(report)] : describe(report)) say(line)
  const { writes, changes, queries } = report
  const faults = writes.missed + changes.missed + queries.different + queries.refused
  if (faults > 0) throw new Error(`${counted(faults, 'request')} did not go the same on both sides`)
}

function describe(report: Report): string[] {
  const { influxdb, answers, waiting, retries, milliseconds, findings } = report
  if (answers === undefined) return ['no mirror has reported anything']
  const counts = (['writes', 'changes', 'queries'] as const).map((subject) => {
    const each = Object.entries(report[subject]).map(([outcome, count]) => counted(count, outcome, outcome))
    return `${subject.padEnd(9)}${each.join(', ')}`
  })
  return [
    `mirror of ${influxdb}; ${NAMES[answers]} answers`,
    ...counts,
    `waiting  ${counted(waiting, 'request')}, after ${counted(retries, 'retry', 'retries')}`,
    `time     ${describeTimes(milliseconds)}`,
    ...findings.flatMap(describeFinding),
  ]
}

function describeFinding({
  kind,
  request,
  place,
  reason,
  rows,
  milliseconds,
  count,
  lastSeen,
}: Finding): string[] {
  const where = place === undefined ? '' : ` in ${quoted(place)}`
  const sides = rows ? (['influxdb', 'iotdb'] as const) : []
  return [
    '',
    `${kind}, ${counted(count, 'time')}, last at ${lastSeen}: ${quoted(request)}${where}`,
    `  ${quoted(reason).slice(1, -1).replaceAll('\\"', '"')}`,
    ...sides.map((side) => `  ${NAMES[side].padEnd(9)}${JSON.stringify(rows?.[side]) ?? 'no further row'}`),
    ...(milliseconds ? [`  ${describeTimes(milliseconds)}`] : []),
  ]
}

function describeTimes({ influxdb, iotdb }: Report['milliseconds']): string {
  return `${influxdb.toFixed(1)} ms on InfluxDB, ${iotdb.toFixed(1)} ms on IoTDB`
}
