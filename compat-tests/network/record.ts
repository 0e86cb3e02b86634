// Records what a real InfluxDB on this machine sends and answers: npx tsx compat-tests/network/record.ts URL TOKEN
import { writeFileSync } from 'node:fs'
import { exchangeOf } from './exchange.js'
import { QUERIES } from './queries.js'

const [url, token] = process.argv.slice(2)
const lines = []
for (const [name, query] of Object.entries(QUERIES))
  lines.push(`${JSON.stringify({ name, ...(await exchangeOf(query, { url, token })) })}\n`)
writeFileSync(new URL('recorded.jsonl', import.meta.url), lines.join(''))
