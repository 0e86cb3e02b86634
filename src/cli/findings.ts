import type { Finding } from '../model/findings.js'
import { say } from './terminal.js'

export * from '../model/findings.js'

export function sayFinding({ level, text, advice }: Finding): void {
  say(`${level.padEnd(8)} ${text}`)
  if (advice) say(`${'->'.padStart(8)} ${advice}`)
}

/** Prints the findings as they come, and returns the number of problems. */
export async function report(findings: AsyncIterable<Finding> | Iterable<Finding>): Promise<number> {
  let problems = 0
  for await (const finding of findings) {
    sayFinding(finding)
    if (finding.level === 'problem') problems++
  }
  return problems
}
