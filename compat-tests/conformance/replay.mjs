#!/usr/bin/env node
// Replays recorded cases against a server that speaks InfluxDB's HTTP API, or records them. See README.md.
import { writeFileSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { readCaseFiles, stepsOf } from './cases.mjs'
import { createRunner } from './runner.mjs'

const RECORDINGS = 5

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    url: { type: 'string', default: 'http://127.0.0.1:8086' },
    token: { type: 'string', default: 'secret' },
    org: { type: 'string', default: 'acme' },
    only: { type: 'string' },
    show: { type: 'boolean' },
    record: { type: 'boolean' },
    v1: { type: 'boolean' },
  },
})

const { run, check } = createRunner(options)

/** Stores the first run's answers; the case is then checked against further runs like any other. */
async function record(testCase) {
  const answers = await run(testCase)
  for (const [index, step] of stepsOf(testCase).entries()) {
    const { status, headers, body } = answers[index]
    const kept = (step.keep_headers ?? []).map((name) =>
      name.endsWith('?') ? [name.slice(0, -1), true] : [name, headers[name]],
    )
    step.expect = { status, headers: kept.length > 0 ? Object.fromEntries(kept) : undefined, body }
  }
}

function show(testCase) {
  console.log(`=== ${testCase.name}${testCase.note ? `\n${testCase.note}` : ''}`)
  for (const { expect, ...step } of stepsOf(testCase)) {
    const { name, note, flux, influxql, write, ...rest } = step
    console.log(
      `--- request ${JSON.stringify(rest)}\n${flux ?? influxql ?? write ?? ''}\n--- ${expect?.status}\n${expect?.body}`,
    )
  }
}

const count = { passed: 0, failed: 0 }
for (const { path, name, cases } of readCaseFiles(positionals.length > 0 ? positionals : undefined)) {
  for (const testCase of cases) {
    const title = `${name}: ${testCase.name}`
    if (options.only && !new RegExp(options.only).test(title)) continue
    let found
    try {
      if (options.record) await record(testCase)
      const runs = options.record ? RECORDINGS - 1 : options.show ? 0 : 1
      for (let done = 0; done < runs && !found; done++) found = await check(testCase)
    } catch (error) {
      found = String(error.cause ?? error)
    }
    if (options.show) show(testCase)
    if (found) console.log(`FAIL ${title}\n     ${found}`)
    count[found ? 'failed' : 'passed']++
  }
  if (options.record) writeFileSync(path, cases.map((testCase) => `${JSON.stringify(testCase)}\n`).join(''))
}
if (options.record || !options.show) console.log(`${count.passed} passed, ${count.failed} failed`)
process.exitCode = count.failed > 0 || count.passed === 0 ? 1 : 0
