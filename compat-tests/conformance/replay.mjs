#!/usr/bin/env node
// Replays recorded cases against a server that speaks InfluxDB's HTTP API, or records them. See README.md.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { gzipSync } from 'node:zlib'
import { difference } from './compare.mjs'

const HERE = dirname(fileURLToPath(import.meta.url))
const NOW = '2024-03-15T12:00:00Z'
const ANNOTATED = {
  header: true,
  delimiter: ',',
  quoteChar: '"',
  commentPrefix: '#',
  annotations: ['datatype', 'group', 'default'],
}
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

async function send(method, path, { headers, body } = {}) {
  const merged = Object.entries({ authorization: `Token ${options.token}`, ...headers }).filter(
    ([, value]) => value !== null,
  )
  const response = await fetch(options.url + path, {
    method,
    headers: merged,
    body,
    signal: AbortSignal.timeout(30_000),
  })
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(await response.arrayBuffer())
  return { status: response.status, headers: Object.fromEntries(response.headers), body: text }
}

const asJson = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) })
const query = (parameters) =>
  new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== undefined))

function perform(step, bucket) {
  if (step.flux !== undefined) {
    const body = {
      query: step.flux,
      type: 'flux',
      now: step.now ?? NOW,
      dialect: step.dialect ?? ANNOTATED,
      extern: step.extern,
    }
    return send('POST', `/api/v2/query?${query({ org: options.org })}`, asJson(body))
  }
  if (step.influxql !== undefined) {
    return send('POST', `/query?${query({ db: step.db ?? bucket, ...step.query })}`, {
      headers: step.headers,
      body: query({ q: step.influxql }),
    })
  }
  if (step.write !== undefined) {
    const path = options.v1
      ? `/write?${query({ db: bucket, precision: step.precision })}`
      : `/api/v2/write?${query({ org: options.org, bucket, precision: step.precision })}`
    return send('POST', path, { body: step.write })
  }
  const [method, path] = step.http.split(' ')
  const request =
    step.json === undefined
      ? { body: step.base64 ? Buffer.from(step.base64, 'base64') : step.body }
      : asJson(step.json)
  const headers = { ...request.headers, ...(step.gzip && { 'content-encoding': 'gzip' }), ...step.headers }
  return send(method, path, { headers, body: step.gzip ? gzipSync(request.body) : request.body })
}

let orgId
/** Returns the new bucket's id, or undefined when it existed. */
async function createBucket(name) {
  if (options.v1) {
    await perform({ influxql: `CREATE DATABASE "${name}"` })
    return name
  }
  orgId ??= JSON.parse((await send('GET', `/api/v2/orgs?${query({ org: options.org })}`)).body).orgs[0].id
  const answer = await send('POST', '/api/v2/buckets', asJson({ orgID: orgId, name, retentionRules: [] }))
  if (answer.status !== 201 && answer.status !== 422)
    throw new Error(`creating bucket ${name}: ${answer.status} ${answer.body}`)
  return JSON.parse(answer.body).id
}

const dropBucket = (name, id) =>
  options.v1 ? perform({ influxql: `DROP DATABASE "${name}"` }) : send('DELETE', `/api/v2/buckets/${id}`)

const dataSets = new Map(
  readdirSync(join(HERE, 'data')).map((file) => [basename(file, '.lp'), join(HERE, 'data', file)]),
)
async function loadDataSetsNamedIn(text) {
  for (const [name, file] of dataSets) {
    if (!new RegExp(`\\b${name}\\b`).test(text)) continue
    dataSets.delete(name)
    await createBucket(name)
    const answer = await perform({ write: readFileSync(file, 'utf8') }, name)
    if (answer.status !== 204) throw new Error(`loading ${name}: ${answer.status} ${answer.body}`)
  }
}

const stepsOf = (testCase) => testCase.steps ?? [testCase]

/** Runs one case and returns an answer per step, with ids and names put back as $VARIABLES. */
async function run(testCase) {
  const text = JSON.stringify(stepsOf(testCase).map((step) => ({ ...step, expect: undefined })))
  await loadDataSetsNamedIn(text)
  const variables = {}
  if (text.includes('$BUCKET') || stepsOf(testCase).some((step) => step.write !== undefined)) {
    variables.BUCKET = `case_${Math.random().toString(36).slice(2, 10).padEnd(8, '0')}`
    variables.BUCKETID = await createBucket(variables.BUCKET)
  }
  const answers = []
  try {
    for (const template of stepsOf(testCase)) {
      const known = { ...variables, ORGID: orgId, ORG: options.org, TOKEN: options.token }
      const step = JSON.parse(
        JSON.stringify(template).replace(/\$([A-Z]+)/g, (whole, name) => known[name] ?? whole),
      )
      const answer = await perform(step, variables.BUCKET)
      for (const [name, key] of Object.entries(step.save ?? {}))
        variables[name] = key.split('.').reduce((value, part) => value?.[part], JSON.parse(answer.body))
      for (const [name, value] of Object.entries({ ...variables, ORGID: orgId }))
        if (value) answer.body = answer.body.replaceAll(value, () => `$${name}`)
      answers.push(answer)
    }
  } finally {
    if (variables.BUCKET) await dropBucket(variables.BUCKET, variables.BUCKETID)
  }
  return answers
}

function firstDifference(testCase, answers) {
  for (const [index, step] of stepsOf(testCase).entries()) {
    const found = step.expect ? difference(step, step.expect, answers[index]) : 'not recorded'
    if (found) return testCase.steps ? `step ${index + 1}: ${found}` : found
  }
  return undefined
}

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

const files = (positionals.length > 0 ? positionals : [join(HERE, 'cases')]).flatMap((path) =>
  statSync(path).isDirectory()
    ? readdirSync(path)
        .filter((file) => file.endsWith('.jsonl'))
        .map((file) => join(path, file))
    : path,
)
const count = { passed: 0, failed: 0 }
for (const file of files) {
  const cases = readFileSync(file, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
  for (const testCase of cases) {
    const title = `${basename(file, '.jsonl')}: ${testCase.name}`
    if (options.only && !new RegExp(options.only).test(title)) continue
    let found
    try {
      if (options.record) await record(testCase)
      const runs = options.record ? RECORDINGS - 1 : options.show ? 0 : 1
      for (let done = 0; done < runs && !found; done++) found = firstDifference(testCase, await run(testCase))
    } catch (error) {
      found = String(error.cause ?? error)
    }
    if (options.show) show(testCase)
    if (found) console.log(`FAIL ${title}\n     ${found}`)
    count[found ? 'failed' : 'passed']++
  }
  if (options.record) writeFileSync(file, cases.map((testCase) => `${JSON.stringify(testCase)}\n`).join(''))
}
if (options.record || !options.show) console.log(`${count.passed} passed, ${count.failed} failed`)
process.exitCode = count.failed > 0 || count.passed === 0 ? 1 : 0
