import { buildAutomaton } from './regex-machine/automaton.js'
import { parseRegex } from './regex-machine/parser.js'
import { search, tester } from './regex-machine/search.js'
import type { Match, Program } from './regex-program.js'

/** Gives the matches and the refusals of re2js, also in linear time, with the browser's own tables of Unicode. */
export function compileProgram(source: string): Program {
  const { root, groupNumbers } = parseRegex(source)
  const start = buildAutomaton(root)
  return {
    groupNumbers,
    test: tester(start),
    find(text, from): Match | undefined {
      const marks = search(start, text, from)
      return (
        marks && {
          start: marks[0],
          end: marks[1],
          group: (number) => text.slice(marks[2 * number] ?? 0, marks[2 * number + 1] ?? 0),
        }
      )
    },
  }
}
