import { expect, test } from 'vitest'
import { lineReader } from '../../src/console/queries/lines.js'

test.each([
  ['csv', 'a,"b\r\n""c"\r\n\r\nblå', ['a,"b\r\n""c"', '', 'blå']],
  ['json', '["a\\"b"]\n["✓"]\n', ['["a\\"b"]', '["✓"]']],
] as const)('reads the lines of %s, wherever the stream is cut', (format, text, expected) => {
  const bytes = new TextEncoder().encode(text)
  for (let size = 1; size <= bytes.length; size++) {
    const lines = []
    const reader = lineReader(format, (line) => lines.push(line))
    for (let at = 0; at < bytes.length; at += size) reader.read(bytes.subarray(at, at + size))
    reader.end()
    expect(lines).toEqual(expected)
  }
})
