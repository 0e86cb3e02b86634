import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { ORG, startTestGateway, type TestGateway, TOKEN } from '../../test/support/gateway.js'
import { readCaseFiles } from './cases.mjs'
import { DIFFERENCES } from './differences.js'
import { createRunner } from './runner.mjs'

/** A case changes only buckets of its own, and spends most of its time waiting for the store. */
const CASES_AT_ONCE = 6

export interface SuiteOptions {
  /** Picks cases by their `file: name`. */
  readonly only?: RegExp
  readonly casesAtOnce?: number
}

/** Declares a test for each recorded case, run through a gateway on the store at `storeUrl`. */
export function conformanceSuite(storeUrl: () => string | Promise<string>, options: SuiteOptions = {}): void {
  const { only = /./, casesAtOnce = CASES_AT_ONCE } = options
  vi.setConfig({ maxConcurrency: casesAtOnce })

  let gateway: TestGateway
  let runner: ReturnType<typeof createRunner>
  beforeAll(async () => {
    const url = await storeUrl()
    gateway = await startTestGateway(`${url}${url.includes('?') ? '&' : '?'}secretsKey=${'k'.repeat(32)}`)
    runner = createRunner({ url: gateway.url, token: TOKEN, org: ORG })
  })
  afterAll(() => gateway?.close())

  for (const file of readCaseFiles()) {
    const cases = file.cases.filter(({ name }) => only.test(`${file.name}: ${name}`))
    if (cases.length === 0) continue
    describe(file.name, () => {
      for (const testCase of cases) {
        const known = DIFFERENCES.get(`${file.name}: ${testCase.name}`)
        test.concurrent(known ? `${testCase.name} (differs: ${known.reason})` : testCase.name, async () => {
          const difference = await runner.check(known ? { ...testCase, expect: known.ours } : testCase)
          if (difference !== undefined) expect.fail(difference)
          if (known)
            expect(await runner.check(testCase), 'it agrees now: take it out of differences.ts').toBeDefined()
        })
      }
    })
  }
}
