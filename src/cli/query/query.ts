import type { QueryPlan } from '../../client/explain.js'
import { InfluxDB } from '../../client/influxdb.js'
import { textOf } from '../../files/text.js'
import { messageOf } from '../../model/errors.js'
import type { QueryFlags } from '../commands/query.js'
import { bytesOf, placeOf, requireFile } from '../files/open.js'
import { print } from '../output.js'
import { remoteGatewayOf } from '../remote-gateway.js'
import { missingStoreOf, storeUrlOf } from '../store-flags.js'
import { say, warn } from '../terminal.js'
import { FORMATS } from './formats.js'
import { fluxRows, influxqlRows } from './rows.js'

const INFLUXQL =
  /^(?:\s|--[^\n]*\n|\/\*[\s\S]*?\*\/)*(select|show|create|drop|alter|delete|explain|grant|revoke|kill|set|start|stop)\s+(?![\s=])/i

export async function query(given: string | undefined, flags: QueryFlags): Promise<void> {
  if (given !== undefined && flags.file !== undefined) throw new Error('give the query or --file, not both')
  const text = given ?? (await readQuery(flags.file ?? '-'))
  if (text.trim() === '') throw new Error('give a query, as the argument, in --file or on standard input')
  const isInfluxql = flags.language ? flags.language === 'influxql' : INFLUXQL.test(text)
  const place = { database: flags.database, retentionPolicy: flags.retentionPolicy }
  const client = clientOf(flags)
  try {
    if (flags.explain)
      showPlan(await client.explain(isInfluxql ? { influxql: text, ...place } : { flux: text }), flags)
    else
      await print(
        FORMATS[flags.format](isInfluxql ? influxqlRows(client, text, place) : fluxRows(client, text)),
      )
  } catch (error) {
    throw messageOf(error) === 'database name required'
      ? new Error('name the database with --database')
      : error
  } finally {
    await client.close()
  }
}

function clientOf(flags: QueryFlags): InfluxDB {
  const gateway = remoteGatewayOf(flags)
  if (gateway) return new InfluxDB({ url: gateway.url, token: gateway.token, timeout: 0 })
  const url = storeUrlOf(flags)
  const missing = missingStoreOf(url)
  if (missing) warn(missing)
  return new InfluxDB({ ...url.options, url: flags.store, timeout: 0 })
}

async function readQuery(file: string): Promise<string> {
  await requireFile(file)
  let text = ''
  try {
    for await (const part of textOf(bytesOf(file))) text += part
  } catch (error) {
    throw new Error(`${placeOf(file, error)}: ${messageOf(error)}`)
  }
  return text
}

function showPlan(plan: QueryPlan, { format }: QueryFlags): void {
  if (format === 'json') say(JSON.stringify(plan, null, 2))
  else {
    const list = (lines: readonly string[]): string[] =>
      (lines.length > 0 ? lines : ['nothing']).map((line) => `  ${line}`)
    say(['In the store:', ...list(plan.statements), 'In the client:', ...list(plan.clientSteps)].join('\n'))
  }
}
