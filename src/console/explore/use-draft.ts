// The editor's text, which the address has only once it is run.
import { useState } from 'preact/hooks'
import type { Query } from '../queries/query.js'
import { type Session, useSession } from '../session.js'
import type { ExploreView } from './view.js'

type Texts = Partial<Record<Query['language'], string>>

export interface Draft {
  readonly text: string
  /** What was last typed in each language. It outlasts a visit to another mode or screen. */
  readonly typed: Texts
  edit(text: string): void
}

const typedIn = new WeakMap<Session, Texts>()

/** The draft starts afresh whenever the address names another text. */
export function useDraft({ mode, text }: ExploreView): Draft {
  const session = useSession()
  const typed = typedIn.get(session) ?? {}
  typedIn.set(session, typed)
  const basis = JSON.stringify([mode, text])
  const [edited, setEdited] = useState<{ basis: string; text: string }>()
  if (edited !== undefined && edited.basis !== basis) setEdited(undefined)
  return {
    text: edited?.basis === basis ? edited.text : text,
    typed,
    edit(changed): void {
      if (mode !== 'builder') typed[mode] = changed
      setEdited({ basis, text: changed })
    },
  }
}
