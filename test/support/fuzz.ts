/** How many inputs a parser's fuzz test tries: `usual`, unless FUZZ_RUNS gives one number for them all. */
export function fuzzRuns(usual: number): number {
  return Number(process.env.FUZZ_RUNS ?? usual)
}
