import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'

test('docs/limits.md lists every limit with its default', () => {
  const page = readFileSync(new URL('../../docs/limits.md', import.meta.url), 'utf8')
  const listed = Array.from(
    page.matchAll(/^\| `(max\w+)` \| ([\d,]+)( MiB)? \|/gm),
    ([, name, digits, unit]) => [name, Number(digits.replaceAll(',', '')) * (unit ? 2 ** 20 : 1)],
  )
  expect(Object.fromEntries(listed)).toEqual(DEFAULT_LIMITS)
})
