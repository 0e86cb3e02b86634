import { describe, expect, test } from 'vitest'
import { readCaseFiles } from './cases.mjs'
import { DIFFERENCES } from './differences.js'
import { conformanceSuite } from './suite.js'

describe('SQLite', () => conformanceSuite(() => 'sqlite::memory:'))

test('every listed difference is a recorded case', () => {
  const titles = readCaseFiles().flatMap((file) => file.cases.map(({ name }) => `${file.name}: ${name}`))
  expect([...DIFFERENCES.keys()].filter((title) => !titles.includes(title))).toEqual([])
})
