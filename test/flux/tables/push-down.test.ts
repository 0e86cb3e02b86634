import { expect, test } from 'vitest'
import { difference } from '../../../compat-tests/conformance/compare.mjs'
import { slicePoints } from '../../../src/model/columns.js'
import { InfluxError } from '../../../src/model/errors.js'
import { createBucket, writeLines } from '../../support/database.js'
import { describeOnStores } from '../../support/stores.js'
import { Dice, randomLines, randomQuery } from './random-queries.js'
import { ANNOTATED, csvOf, overriding } from './support.js'

const FIRST_SEED = Number(process.env.SEED ?? 0)
const QUERIES = Number(process.env.RUNS ?? 150)

/** Only an error that is meant for the user counts as an answer. */
async function answerOf(database, query, pushDown) {
  try {
    return { status: 200, body: await csvOf(database, query, { dialect: ANNOTATED, pushDown }) }
  } catch (error) {
    if (!(error instanceof InfluxError)) throw new Error(query, { cause: error })
    return { status: 400, body: JSON.stringify({ code: error.code, message: error.message }) }
  }
}

/** Hands on every series two points at a time, as a store does with long ones. */
function inSmallChunks(db) {
  return overriding(db, {
    async *scan(request) {
      for await (const chunk of db.scan(request)) {
        for (let row = 0; row < chunk.times.length; row += 2) {
          yield { series: chunk.series, ...slicePoints(chunk, row, Math.min(row + 2, chunk.times.length)) }
        }
      }
    },
  })
}

describeOnStores('generated pipelines', (newSite) => {
  test.each([FIRST_SEED, FIRST_SEED + 1])(
    'answer alike with and without push-downs, seed %i',
    async (seed) => {
      const dice = new Dice(seed)
      const { db, newDatabase } = newSite()
      await writeLines(db, await createBucket(db, 'racks'), ...randomLines(dice))
      const plainTree = inSmallChunks(newDatabase({ pushDown: false }))
      let withRows = 0
      for (let count = 0; count < QUERIES; count++) {
        const query = randomQuery(dice, 'racks')
        const [plain, pushed, mixed] = await Promise.all([
          answerOf(plainTree, query, false),
          answerOf(db, query, true),
          count % 2 === 0 ? answerOf(plainTree, query, true) : answerOf(db, query, false),
        ])
        expect(difference({ flux: query }, plain, pushed), query).toBeUndefined()
        expect(difference({ flux: query }, plain, mixed), query).toBeUndefined()
        if (plain.body.includes('\r\n,,')) withRows++
      }
      expect(withRows).toBeGreaterThan(QUERIES / 2)
    },
  )
})
