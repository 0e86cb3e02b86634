// The editor's text, which the address has only once it is run.
import { useState } from 'preact/hooks'
import type { Query } from '../queries/query.js'
import { type Session, useSession } from '../session.js'
import type { ExploreView } from './view.js'

interface Edit {
  /** The mode and the text of the address at which it was typed. */
  readonly basis: string
  readonly text: string
}

/** What outlasts a visit to another mode or screen. */
interface Memory {
  /** The user's own text in each language, as opposed to the builder's. */
  readonly typed: Partial<Record<Query['language'], string>>
  edit?: Edit
}

export interface Draft extends Pick<Memory, 'typed'> {
  readonly text: string
  change(text: string): void
}

const memories = new WeakMap<Session, Memory>()

/** The draft starts afresh whenever the address names another text. */
export function useDraft({ mode, text }: ExploreView): Draft {
  const session = useSession()
  const memory = memories.get(session) ?? { typed: {} }
  memories.set(session, memory)
  const basis = JSON.stringify([mode, text])
  const [, setShown] = useState<Edit>()
  if (memory.edit?.basis !== basis) memory.edit = undefined
  return {
    text: memory.edit?.text ?? text,
    typed: memory.typed,
    change(changed): void {
      if (mode !== 'builder') memory.typed[mode] = changed
      memory.edit = { basis, text: changed }
      setShown(memory.edit)
    },
  }
}
