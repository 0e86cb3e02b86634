import type { State } from './automaton.js'

/** One way through the automaton, with the positions at which it passed each mark. */
type Thread = readonly [state: State, marks: readonly number[]]

/** Counts on through all searches, so that no state needs resetting. */
let step = 0

/**
 * Gives the marks of the leftmost match. This is Pike's machine: all threads move on together, the preferred first, and
 * a state takes only one of them at each position, so the time is linear in the text.
 */
export function search(start: State, text: string, from: number): readonly number[] | undefined {
  let found: readonly number[] | undefined
  let threads: Thread[] = []
  for (let at = from; at <= text.length; at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) {
    if (!found) threads.push([start, []])
    else if (threads.length === 0) break
    const pending = threads.reverse()
    threads = []
    step++
    for (let thread = pending.pop(); thread; thread = pending.pop()) {
      let [state, marks] = thread
      const { next, leaf, mark } = state
      if (state.reachedIn === step) continue
      state.reachedIn = step
      if (next.length === 0) {
        found = marks
        break
      }
      if (leaf) leaf.pattern.lastIndex = at
      if (leaf?.pattern.test(text) === false) continue
      if (mark !== undefined) marks = Object.assign(marks.slice(), { [mark]: at })
      if (leaf?.kind === 'character') threads.push([next[0], marks])
      else for (let rank = next.length - 1; rank >= 0; rank--) pending.push([next[rank], marks])
    }
  }
  return found
}
