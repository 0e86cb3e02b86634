import { testApi } from '../api/support.js'

/** An API over a fresh store, whose database `db` holds the lines. Times in replies are nanoseconds. */
export async function databaseWith(lines: string[], options = {}, db?) {
  const api = testApi(options, db)
  await api.influxql('db', 'CREATE DATABASE db')
  if (lines.length > 0) await api.write('db', lines.join('\n'))

  const send = (q: string, parameters = {}, more = {}) =>
    api.api.handle({
      method: 'POST',
      url: `/query?${new URLSearchParams({ db: 'db', epoch: 'ns', q, ...parameters })}`,
      headers: { authorization: 'Token secret', ...more },
    })
  const ask = (q: string, parameters = {}, headers = {}) =>
    api.send(`POST /query?${new URLSearchParams({ db: 'db', epoch: 'ns', q, ...parameters })}`, { headers })
  const result = async (q: string, parameters = {}) => (await ask(q, parameters)).json.results.at(-1)

  return {
    ...api,
    open: send,
    ask,
    result,
    /** The rows of all series. */
    async rows(q: string, parameters = {}) {
      const { error, series = [] } = await result(q, parameters)
      if (error !== undefined) throw new Error(error)
      return series.flatMap(({ values = [] }) => values)
    },
  }
}
