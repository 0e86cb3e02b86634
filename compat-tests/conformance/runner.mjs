// Runs cases against a server that speaks InfluxDB's HTTP API. Several may run at once.
import { readdirSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { stepsOf } from './cases.mjs'
import { difference } from './compare.mjs'

const DATA = fileURLToPath(new URL('data', import.meta.url))
const NOW = '2024-03-15T12:00:00Z'
const ANNOTATED = {
  header: true,
  delimiter: ',',
  quoteChar: '"',
  commentPrefix: '#',
  annotations: ['datatype', 'group', 'default'],
}

const asJson = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) })
const query = (parameters) =>
  new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== undefined))

const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`

/** Gives a step its `login` or its `session` in place of the token. */
function withCredentials(step, cookie) {
  if (step.login === undefined && !step.session) return step
  const authorization = step.login === undefined ? null : basic(step.login)
  return { ...step, headers: { authorization, cookie: step.session ? cookie : null, ...step.headers } }
}

/** Leaves in an InfluxQL listing only the rows whose first cell names the case's bucket. */
function ownRows(body) {
  const isOwn = ([name]) => name.includes('$BUCKET')
  return JSON.stringify(JSON.parse(body), (key, value) => (key === 'values' ? value.filter(isOwn) : value))
}

/** `server` has a `url`, a `token` and an `org`, and `v1` if it is InfluxDB 1.x, whose token is `user:password`. */
export function createRunner(server) {
  async function send(method, path, { headers, body } = {}) {
    const authorization = server.v1 ? basic(server.token) : `Token ${server.token}`
    const merged = Object.entries({ authorization, ...headers }).filter(([, value]) => value !== null)
    const response = await fetch(server.url + path, {
      method,
      headers: merged,
      body,
      signal: AbortSignal.timeout(30_000),
    })
    const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(await response.arrayBuffer())
    return { status: response.status, headers: Object.fromEntries(response.headers), body: text }
  }

  function perform(step, bucket) {
    if (step.flux !== undefined) {
      const body = {
        query: step.flux,
        type: 'flux',
        now: step.now ?? NOW,
        dialect: step.dialect ?? ANNOTATED,
        extern: step.extern,
      }
      return send('POST', `/api/v2/query?${query({ org: server.org })}`, asJson(body))
    }
    if (step.influxql !== undefined) {
      return send('POST', `/query?${query({ db: step.db ?? bucket, ...step.query })}`, {
        headers: step.headers,
        body: query({ q: step.influxql }),
      })
    }
    if (step.write !== undefined) {
      const path = server.v1
        ? `/write?${query({ db: bucket, precision: step.precision })}`
        : `/api/v2/write?${query({ org: server.org, bucket, precision: step.precision })}`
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
    if (server.v1) {
      await perform({ influxql: `CREATE DATABASE "${name}"` })
      return name
    }
    orgId ??= JSON.parse((await send('GET', `/api/v2/orgs?${query({ org: server.org })}`)).body).orgs[0].id
    const answer = await send('POST', '/api/v2/buckets', asJson({ orgID: orgId, name, retentionRules: [] }))
    if (answer.status !== 201 && answer.status !== 422)
      throw new Error(`creating bucket ${name}: ${answer.status} ${answer.body}`)
    return JSON.parse(answer.body).id
  }

  const dropBucket = (name, id) =>
    server.v1 ? perform({ influxql: `DROP DATABASE "${name}"` }) : send('DELETE', `/api/v2/buckets/${id}`)

  const dataSets = readdirSync(DATA).map((file) => ({ name: basename(file, '.lp'), path: join(DATA, file) }))
  async function load({ name, path }) {
    await createBucket(name)
    const answer = await perform({ write: readFileSync(path, 'utf8') }, name)
    if (answer.status !== 204) throw new Error(`loading ${name}: ${answer.status} ${answer.body}`)
  }

  async function loadDataSetsNamedIn(text) {
    for (const dataSet of dataSets) {
      if (!new RegExp(`\\b${dataSet.name}\\b`).test(text)) continue
      dataSet.loading ??= load(dataSet)
      await dataSet.loading
    }
  }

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
    let cookie
    try {
      for (const template of stepsOf(testCase)) {
        const known = { ...variables, ORGID: orgId, ORG: server.org, TOKEN: server.token }
        const step = JSON.parse(
          JSON.stringify(template).replace(/\$([A-Z]+)/g, (whole, name) => known[name] ?? whole),
        )
        const answer = await perform(withCredentials(step, cookie), variables.BUCKET)
        cookie = /^[^=]+=[^;]+/.exec(answer.headers['set-cookie'] ?? '')?.[0] ?? cookie
        for (const [name, key] of Object.entries(step.save ?? {}))
          variables[name] = key.split('.').reduce((value, part) => value?.[part], JSON.parse(answer.body))
        for (const [name, value] of Object.entries({ ...variables, ORGID: orgId }))
          if (value) answer.body = answer.body.replaceAll(value, () => `$${name}`)
        if (step.own_rows) answer.body = ownRows(answer.body)
        answers.push(answer)
      }
    } finally {
      if (variables.BUCKET) await dropBucket(variables.BUCKET, variables.BUCKETID)
    }
    return answers
  }

  /** Runs one case and returns its first difference from the recording, if any. */
  async function check(testCase) {
    const answers = await run(testCase)
    for (const [index, step] of stepsOf(testCase).entries()) {
      const found = step.expect ? difference(step, step.expect, answers[index]) : 'not recorded'
      if (found) return testCase.steps ? `step ${index + 1}: ${found}` : found
    }
    return undefined
  }

  return { run, check }
}
