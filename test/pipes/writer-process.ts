// Writes numbered rows through the SDK until its input closes, and prints each number once it is acknowledged.
import { InfluxDB } from '../../src/index.js'

const [url, name] = process.argv.slice(2)
const ROWS_A_WRITE = 50

let isEnding = false
process.stdin.resume().on('end', () => {
  isEnding = true
})

const writer = new InfluxDB({ url, timeout: 60_000 }).getWriteApi('any', 'plant', 'ns', { maxRetries: 0 })
for (let written = 0; !isEnding; ) {
  // Times fall, so that each point is a late one.
  for (let row = 0; row < ROWS_A_WRITE; row++, written++)
    writer.writeRecord(`m,writer=${name} n=${written}i ${1e9 - written}`)
  await writer.flush()
  console.log(written)
  await new Promise((resolve) => setTimeout(resolve, 100))
}
await writer.close()
