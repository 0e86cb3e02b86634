import { definitionOf } from '../types/inference.js'
import type { Entry, Library } from './library.js'

/** Whether a member sends or writes, or is written in Flux and names one that does. All packages must be loaded. */
export function mayCall(entry: Entry, library: Library, effect: 'sends' | 'writes'): boolean {
  const seen = new Set([entry])
  for (const each of seen) {
    if (each.member.kind === 'builtin' && each.member[effect]) return true
    for (const meaning of definitionOf(each, library).code?.analysis.meanings.values() ?? [])
      if (meaning.kind === 'library') seen.add(meaning.entry)
  }
  return false
}
