/** Takes one character or none. The platform's own engine tests it, which has nothing in it to go back over. */
export interface Leaf {
  readonly kind: 'character' | 'assertion'
  /** Sticky. */
  readonly pattern: RegExp
}

export interface Repeat {
  readonly kind: 'repeat'
  readonly body: Node
  readonly min: number
  /** Infinity, if there is none. */
  readonly max: number
  readonly isLazy: boolean
}

export type Node =
  | Leaf
  | Repeat
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Node[] }
  | { readonly kind: 'group'; readonly body: Node; readonly number: number }

/** In Go's words. */
export function refuse(problem: string, text?: string): never {
  throw new Error(`error parsing regexp: ${problem}${text ? `: \`${text}\`` : ''}`)
}
