// Renews the table of Flux functions in docs/compatibility.md from the library.
import { readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { Entry } from '../src/flux/library/library.js'
import { LIBRARY } from '../src/flux/packages.js'
import { compareText } from '../src/model/series.js'

export const PAGE = new URL('../docs/compatibility.md', import.meta.url)

const SECTION = /(?<=<!-- flux-functions -->\n).*(?=<!-- \/flux-functions -->)/s

export function withFunctionTable(page: string): string {
  if (!SECTION.test(page)) throw new Error('the page lacks the flux-functions markers')
  const paths = ['universe', ...LIBRARY.paths.filter((path) => path !== 'universe').sort(compareText)]
  const lines = ['| Package | Supported | Refused by name |', '| --- | --- | --- |', ...paths.map(rowOf)]
  return page.replace(SECTION, () => `${lines.join('\n')}\n`)
}

function rowOf(path: string): string {
  const entries = LIBRARY.entriesOf(path).filter(({ name }) => !name.startsWith('_'))
  const namesWhere = (test: (entry: Entry) => boolean): string =>
    entries
      .filter(test)
      .map(({ name }) => name)
      .sort(compareText)
      .join(', ')
  const supported = namesWhere(({ member }) => member.kind !== 'refused')
  const refused = namesWhere(({ member }) => member.kind === 'refused')
  return `| \`${path}\` | ${supported} | ${refused} |`
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(PAGE, withFunctionTable(readFileSync(PAGE, 'utf8')))
}
