// Runs a query against a server on loopback, and gives what that server received together with the query's answer.
import { gzipSync } from 'node:zlib'
import { startReceiver } from '../../test/support/receiver.js'

const PAGES = {
  '/table.csv': `#datatype,string,long,dateTime:RFC3339,double,string
#group,false,false,false,false,true
#default,_result,,,,
,result,table,_time,_value,site
,,0,2024-03-01T00:00:00Z,1.5,oslo
,,1,2024-03-01T00:00:00Z,2.5,rome
`,
  '/gauge':
    '# HELP rpm Speed.\n# TYPE rpm gauge\nrpm{site="os\\"lo\\n",pump="a"} 1450 1700000000000\n\nrpm{site="rome",} NaN 1700000000000\nrpm -1e3 1700000001000\n',
  '/summary':
    '# TYPE wait summary\nwait{quantile="0.50"} 4 1700000000000\nwait{quantile="0.9"} NaN 1700000000000\nwait_sum 17.5 1700000000000\nwait_count 3 1700000000000\n',
  '/histogram':
    '# TYPE size histogram\nsize_bucket{le="1000000"} 2 1700000000000\nsize_bucket{le="+Inf"} 3 1700000000000\nsize_sum 7 1700000000000\nsize_count 3 1700000000000\n',
}

/** `/status/N` answers with that status, `/redirect/N` sends on to `/end`, and `/gzip` compresses if it may. */
function answer({ url, headers }, response) {
  const [, kind, status] = /^\/(status|redirect)\/(\d+)/.exec(url) ?? []
  response.sendDate = false
  response.statusCode = Number(status ?? 200)
  response.setHeader('content-type', 'text/plain').setHeader('x-twice', ['one', 'two'])
  if (kind === 'redirect') response.setHeader('location', '/end')
  const text = PAGES[url] ?? 'thanks, "å"'
  const compresses = url === '/gzip' && headers['Accept-Encoding'] === 'gzip'
  if (compresses) response.setHeader('content-encoding', 'gzip')
  // Node would add Keep-Alive for one client and not for the other.
  response.setHeader('connection', 'close').end(compresses ? gzipSync(text) : text)
}

export async function exchangeOf(query: string, { url, token }) {
  const receiver = await startReceiver(answer)
  try {
    const response = await fetch(`${url}/api/v2/query?org=acme`, {
      method: 'POST',
      headers: { authorization: `Token ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify({
        query: query.replaceAll('$HOST', receiver.place),
        now: '2024-03-15T12:00:00Z',
        dialect: { annotations: ['datatype', 'group', 'default'] },
      }),
    })
    const exchange = { status: response.status, body: await response.text(), requests: receiver.received }
    return JSON.parse(JSON.stringify(exchange).replaceAll(receiver.place, () => '$HOST'))
  } finally {
    await receiver.close()
  }
}
