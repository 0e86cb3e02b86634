import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { IN_MEMORY } from '../support/target.js'
import { play, UNEXPLAINED } from './execute.js'
import type { Scenario } from './scenario.js'
import { readServerTests } from './server-tests.js'

const FILE = `package kilns
const ( Later = "later" )
func TestHeat(t *testing.T) {
  var lines []string
  for n := 1; n <= 3; n++ {
    lines = append(lines, "kiln heat=" + fmt.Sprintf("%d %d", n*10, time.Unix(int64(n), 0).Add(-time.Second).UnixNano()))
  }
  kilns := NewTest("works", "week")
  kilns.writes = Writes{&Write{data: strings.Join(lines, "\\n")}}
  kilns.addQueries([]*Query{
    {name: "right", command: "SELECT heat FROM kiln WHERE heat > 30", params: url.Values{"db": []string{"works"}},
      exp: \`{"results":[{"statement_id":0}]}\`},
    {name: "wrong", command: "SELECT heat FROM works..kiln", exp: \`{"results":[{"statement_id":0}]}\`},
    {name: "skipped", command: "?", skip: Later},
  }...)
  kilns.Run(context.Background(), t, OpenServer(t))
}
func TestSkipped(t *testing.T) { t.Skip(Later) }
func TestDice(t *testing.T) { n := rand.Intn(6) }
`

let scenarios: Scenario[]
beforeAll(() => {
  const folder = mkdtempSync(join(tmpdir(), 'go-tests-'))
  writeFileSync(join(folder, 'kilns_test.go'), FILE)
  scenarios = readServerTests(folder)
  rmSync(folder, { recursive: true })
})

test('reads the data that a Go test builds, and names what it cannot read', () => {
  expect(scenarios.map(({ title, obstacle }) => [title, obstacle])).toEqual([
    ['TestHeat', undefined],
    ['TestDice', "it uses Go's rand"],
  ])
  expect(scenarios[0].actions[1]).toMatchObject({
    lines: 'kiln heat=10 0\nkiln heat=20 1000000000\nkiln heat=30 2000000000',
  })
})

test('reports only the query whose answer differs', async () => {
  expect(await play(scenarios[0], IN_MEMORY)).toMatchObject([
    { title: 'TestHeat: wrong', cause: UNEXPLAINED },
  ])
})
