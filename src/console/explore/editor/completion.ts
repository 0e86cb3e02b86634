// What the completions of both languages share.
import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete'
import { entryOf } from '../../../compute/collections/collections.js'
import type { Bindings } from '../../queries/query.js'
import type { Session } from '../../session.js'

/** What a query's text does not say about itself. */
export interface Surroundings extends Pick<Bindings, 'variables'> {
  readonly session: Session
  readonly database?: string
  readonly retentionPolicy?: string
}

const KEPT_MS = 30_000
const lists = new WeakMap<Session, Map<string, Promise<unknown[]>>>()

/** Keeps a list for a while, so that typing does not ask for it again and again. One that cannot be had is empty. */
export function remembered<Item>(
  session: Session,
  subject: unknown,
  load: () => Promise<Item[]>,
): Promise<Item[]> {
  const known = lists.get(session) ?? new Map<string, Promise<unknown[]>>()
  lists.set(session, known)
  const key = JSON.stringify(subject)
  return entryOf(known, key, () => {
    setTimeout(() => known.delete(key), KEPT_MS)
    return load().catch(() => [])
  }) as Promise<Item[]>
}

/** Completes the quoted text that opens at `start`, and leaves the cursor past its closing mark. */
export function inQuotes(
  { state }: CompletionContext,
  start: number,
  names: readonly string[],
  quote: (name: string) => string,
): CompletionResult {
  const mark = state.sliceDoc(start, start + 1)
  const rest = new RegExp(`^[^${mark}\\s(),]*${mark}`)
  const apply: Completion['apply'] = (view, { label }, _from, to) => {
    const closing = rest.exec(view.state.sliceDoc(to, view.state.doc.lineAt(to).to))?.[0] ?? ''
    const insert = quote(label)
    view.dispatch({
      changes: { from: start, to: to + closing.length, insert },
      selection: { anchor: start + insert.length },
      userEvent: 'input.complete',
    })
  }
  return {
    from: start + 1,
    options: names.map((label) => ({ label, type: 'text', apply })),
    validFor: /^[^"'\n]*$/,
  }
}
