/** Something that a check has found, and what to do about it. Only a problem fails the command. */
export interface Finding {
  readonly level: 'ok' | 'note' | 'problem'
  readonly text: string
  readonly advice?: string
}

export function fine(text: string): Finding {
  return { level: 'ok', text }
}

export function remark(text: string, advice: string): Finding {
  return { level: 'note', text, advice }
}

export function problem(text: string, advice: string): Finding {
  return { level: 'problem', text, advice }
}

export function problemUnless(isAccepted: boolean | undefined, text: string, advice: string): Finding {
  return isAccepted ? remark(text, advice) : problem(text, advice)
}
