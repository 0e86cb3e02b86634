import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { IN_MEMORY, startTarget, type Target } from '../support/target.js'
import { type FluxCase, readCases } from './cases.js'
import { causeOf } from './causes.js'
import { runInMemory, runThroughStorage } from './execute.js'

const FILE = `package kiln_test
import "array"
import "testing"
import "testing/expect"

twice = array.from(rows: [0, 1] |> array.map(fn: (x) => ({_time: 2024-01-01, _measurement: "m", _field: "f", _value: x})))

testcase counted {
    note = "
}
"
    got = twice |> testing.load() |> range(start: 0) |> count() |> keep(columns: ["_value"])
    testing.diff(got: got, want: array.from(rows: [{_value: 2}]))
}
testcase child extends "flux/kiln_test_parent.wrong" {
    expect.planner(rules: ["any": 1])
    super()
}
testcase tagged {
    option testing.tags = ["skip"]
}
`
const PARENT =
  'import "testing"\none = 1\ntestcase wrong {\n    testing.assertEqualValues(got: one, want: 2)\n}\n'

let target: Target
let cases: FluxCase[]
beforeAll(async () => {
  const root = mkdtempSync(join(tmpdir(), 'flux-cases-'))
  writeFileSync(join(root, 'kiln_test.flux'), FILE)
  writeFileSync(join(root, 'kiln_test_parent.flux'), PARENT)
  cases = readCases(root)
  rmSync(root, { recursive: true })
  target = await startTarget(IN_MEMORY)
})
afterAll(() => target.close())

test('finds the cases, their tags and their counts of rules', () => {
  expect(cases.map(({ title, tags, countsRules }) => [title, tags, countsRules])).toEqual([
    ['kiln: counted', [], false],
    ['kiln: child', [], true],
    ['kiln: tagged', ['skip'], false],
  ])
})

test('really stores the data, so that two rows of one time become one', async () => {
  expect(await runInMemory(target, cases[0])).toBeUndefined()
  expect((await runThroughStorage(target, cases[0]))?.text).toContain(',+,1')
})

test("fails a case by its parent's assertion", async () => {
  const fault = await runInMemory(target, cases[1])
  expect(fault && causeOf(fault)).toBe('other rows than expected')
})
