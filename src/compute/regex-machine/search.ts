import type { State } from './automaton.js'

/** One way through the automaton, with the positions at which it passed each mark, if those are wanted. */
type Thread = readonly [state: State, marks?: readonly number[]]

/** Counts on through all searches, so that no state needs resetting. */
let step = 0

/**
 * One step of Pike's machine: all threads move over a character, the preferred first. A state takes only one of them,
 * which makes a search linear in the text. A thread that ends a match cuts off those behind it.
 */
function advance(threads: readonly Thread[], text: string, at: number): { moved: Thread[]; ended?: Thread } {
  const pending = threads.toReversed()
  const moved: Thread[] = []
  step++
  for (let thread = pending.pop(); thread; thread = pending.pop()) {
    let [state, marks] = thread
    const { next, leaf, mark } = state
    if (state.reachedIn === step) continue
    state.reachedIn = step
    if (next.length === 0) return { moved, ended: thread }
    if (leaf) leaf.pattern.lastIndex = at
    if (leaf?.pattern.test(text) === false) continue
    if (marks && mark !== undefined) marks = Object.assign(marks.slice(), { [mark]: at })
    if (leaf?.kind === 'character') moved.push([next[0], marks])
    else for (let rank = next.length - 1; rank >= 0; rank--) pending.push([next[rank], marks])
  }
  return { moved }
}

function after(text: string, at: number): number {
  return at + ((text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1)
}

/** Gives the marks of the leftmost match. */
export function search(start: State, text: string, from: number): readonly number[] | undefined {
  let found: readonly number[] | undefined
  let threads: Thread[] = []
  for (let at = from; at <= text.length && (!found || threads.length > 0); at = after(text, at)) {
    if (!found) threads.push([start, []])
    const { moved, ended } = advance(threads, text, at)
    threads = moved
    found = ended?.[1] ?? found
  }
  return found
}

/** The threads at some position, and what each character, or the end, has made of them so far. */
interface Stage {
  readonly threads: readonly Thread[]
  readonly next: Map<number | undefined, Stage | 'match'>
}

/** Threads and steps that one pattern remembers. */
const MAX_REMEMBERED = 10_000

/** Tells whether there is a match. It remembers its steps, as a filter tests many texts that are alike. */
export function tester(start: State): (text: string) => boolean {
  const first: Stage = { threads: [[start]], next: new Map() }
  const stages = new Map<string, Stage>()
  let remembered = 0

  function learn(stage: Stage, text: string, at: number): Stage | 'match' {
    const { moved, ended } = advance(stage.threads, text, at)
    if (ended) return 'match'
    // Assertions also ask what kind of character came before.
    const key = [/\w/.test(text.charAt(at)), text[at] === '\n', ...moved.map(([state]) => state.id)].join()
    const known = stages.get(key)
    if (known) return known
    const fresh: Stage = { threads: [...moved, [start]], next: new Map() }
    stages.set(key, fresh)
    remembered += moved.length
    return fresh
  }

  return (text) => {
    let stage = first
    for (let at = 0; at <= text.length; at = after(text, at)) {
      let next = stage.next.get(text.codePointAt(at))
      if (next === undefined) {
        if (++remembered > MAX_REMEMBERED) {
          remembered = 0
          stages.clear()
          first.next.clear()
        }
        next = learn(stage, text, at)
        stage.next.set(text.codePointAt(at), next)
      }
      if (next === 'match') return true
      stage = next
    }
    return false
  }
}
