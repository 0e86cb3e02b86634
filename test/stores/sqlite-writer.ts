import { writeSync } from 'node:fs'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'

// Adds points to one series until an insert fails, and prints the time of each that was acknowledged.
const [file, writer] = process.argv.slice(2)
const store = openSqliteStore(file)
try {
  for (let time = BigInt(writer); ; time += 10n) {
    const times = BigInt64Array.of(time)
    await store.insert([{ devices: [['d']], ends: [1], fields: ['v'], times, columns: [['x'.repeat(1000)]] }])
    writeSync(1, `${time}\n`)
    await new Promise((resolve) => setTimeout(resolve, 2))
  }
} catch (error) {
  writeSync(1, `${error.code}: ${error.message}\n`)
}
