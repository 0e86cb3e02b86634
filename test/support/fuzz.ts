import fc from 'fast-check'

/** How many inputs a parser's fuzz test tries: `usual`, unless FUZZ_RUNS gives one number for them all. */
export function fuzzRuns(usual: number): number {
  return Number(process.env.FUZZ_RUNS ?? usual)
}

/** The sample with up to three small edits. */
export function damaged(text: string | Uint8Array): fc.Arbitrary<Uint8Array> {
  const sample = [...Buffer.from(text)]
  const edit = fc.tuple(fc.nat(sample.length), fc.nat(3), fc.oneof(fc.constantFrom(...sample), fc.nat(255)))
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const bytes = [...sample]
    for (const [at, removed, byte] of edits) bytes.splice(at, removed, byte)
    return Uint8Array.from(bytes)
  })
}
