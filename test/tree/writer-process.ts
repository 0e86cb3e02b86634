// A writer in a process of its own: it writes the lines of each message, and answers with the outcome.
import { StoredDatabase } from '../../src/database/stored-database.js'
import { writeLines } from '../support/database.js'
import { openStoreAt } from '../support/open-store.js'

const store = openStoreAt(process.argv[2])
const trees = new Map()

process.on('message', async ({ prefix, bucket: name, lines }) => {
  if (!trees.has(prefix.join())) trees.set(prefix.join(), new StoredDatabase(store, { prefix }))
  const db = trees.get(prefix.join())
  try {
    const bucket = await db.buckets.byName(name)
    process.send(bucket ? await writeLines(db, bucket, ...lines) : { error: 'not found' })
  } catch (error) {
    process.send({ error: error.code ?? String(error), message: error.message })
  }
})
process.send('ready')
