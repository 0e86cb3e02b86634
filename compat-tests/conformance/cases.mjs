// Finds and reads the files of cases. README.md describes a case.
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { basename, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const CASES = fileURLToPath(new URL('cases', import.meta.url))

/** Reads the given files, and every `.jsonl` file of the given folders. */
export function readCaseFiles(paths = [CASES]) {
  return paths.flatMap(filesAt).map((path) => ({
    path,
    name: basename(path, '.jsonl'),
    cases: readFileSync(path, 'utf8')
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
  }))
}

function filesAt(path) {
  if (!statSync(path).isDirectory()) return path
  return readdirSync(path)
    .filter((file) => file.endsWith('.jsonl'))
    .map((file) => join(path, file))
}

export const stepsOf = (testCase) => testCase.steps ?? [testCase]
