// Runs one case, and says what went wrong.
import { parse } from 'csv-parse/sync'
import { randomHex } from '../../src/model/ids.js'
import { ORG } from '../../test/support/gateway.js'
import type { Target } from '../support/target.js'
import type { FluxCase } from './cases.js'

export interface Fault {
  /** An error, or else tables that an assertion found to differ. */
  readonly isError: boolean
  readonly text: string
}

/** Flux's assertions put their findings into this result. A table there is a failure, even one without rows. */
const FINDINGS = 'errorOutput'

function faultIn(csv: string): Fault | undefined {
  const rows: string[][] = parse(csv, { relaxColumnCount: true, skipEmptyLines: true })
  const error = rows.findIndex(([, first, second]) => first === 'error' && second === 'reference')
  if (error >= 0) return { isError: true, text: rows[error + 1][1] }
  const hasFindings = rows.some(([kind, result]) => kind === '#default' && result === FINDINGS)
  return hasFindings ? { isError: false, text: csv } : undefined
}

/** `load` is what `testing.load` is to do. */
async function attempt(
  target: Target,
  { imports, statements }: FluxCase,
  load?: string,
): Promise<Fault | undefined> {
  const setup = load ? ['import _harness "testing"', `option _harness.load = (tables=<-) => ${load}`] : []
  const response = await target.send('POST', `/api/v2/query?org=${ORG}`, {
    query: [...imports, ...setup, statements].join('\n'),
    dialect: { annotations: ['datatype', 'group', 'default'] },
  })
  const text = await response.text().catch((error: Error) => error)
  if (text instanceof Error) return { isError: true, text: `the answer broke off: ${text.message}` }
  return response.ok ? faultIn(text) : { isError: true, text: JSON.parse(text).message }
}

/** As Flux runs it: the data never leaves the query. */
export function runInMemory(target: Target, testCase: FluxCase): Promise<Fault | undefined> {
  return attempt(target, testCase)
}

/** As InfluxDB runs it: once to store the data, with an outcome that does not count, and once to read it back. */
export async function runThroughStorage(target: Target, testCase: FluxCase): Promise<Fault | undefined> {
  const bucket = `case-${randomHex(6)}`
  const id = await target.createBucket(bucket)
  try {
    await attempt(target, testCase, `tables |> to(bucket: "${bucket}", org: "${ORG}")`)
    return await attempt(target, testCase, `from(bucket: "${bucket}")`)
  } finally {
    await target.deleteBucket(id)
  }
}
