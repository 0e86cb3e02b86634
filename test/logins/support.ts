import { StoredDatabase } from '../../src/database/stored-database.js'
import { testApi } from '../api/support.js'

export const PASSWORD = 'pass-word'

export const basic = (name, password = PASSWORD) =>
  `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`

/** A handler, with shorthands that make users and act as them. */
export function loginApi(options = {}, db?) {
  const api = testApi(options, db)
  const { send, created, influxql } = api

  /** Sends only these headers in place of the operator's token. */
  const as =
    (headers) =>
    (line, more = {}) =>
      send(line, { token: null, ...more, headers: { ...headers, ...more.headers } })

  async function run(statements) {
    const { text } = await influxql('', statements)
    if (/"(error|message)"/.test(text)) throw new Error(text)
  }

  async function user(name) {
    const { id } = await created('users', { name })
    await send(`POST /api/v2/users/${id}/password`, { json: { password: PASSWORD } })
    return id
  }

  async function signIn(name) {
    const { headers } = await as({ authorization: basic(name) })('POST /api/v2/signin')
    return headers['set-cookie'].split(';')[0]
  }

  return { ...api, as, run, user, signIn, another: () => loginApi(options, new StoredDatabase(api.db.store)) }
}

export const query = (db, q) => `POST /query?${new URLSearchParams({ db, q })}`
export const POINT = { body: 'm v=1 1' }
