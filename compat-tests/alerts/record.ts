// Records answers.json from a real InfluxDB 2.9.1, which must be new and on this machine:
// npx tsx compat-tests/alerts/record.ts URL TOKEN ORG
import { writeFileSync } from 'node:fs'
import { startReceiver } from '../../test/support/receiver.js'
import { playScenario } from './scenario.js'

const [url, token, org] = process.argv.slice(2)
const receiver = await startReceiver()
try {
  const answers = await playScenario({ url, token, org }, receiver)
  writeFileSync(new URL('answers.json', import.meta.url), `${JSON.stringify(answers, null, 2)}\n`)
} finally {
  await receiver.close()
}
