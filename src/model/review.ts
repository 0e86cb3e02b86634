// What can be told of a query, in either language, without running it.

/** Lines and columns count from 1, columns in UTF-16 units. A fault that has no place has none of them. */
export interface Fault {
  readonly message: string
  readonly line?: number
  readonly column?: number
  /** Just past the fault. Absent where only its start is known. */
  readonly endLine?: number
  readonly endColumn?: number
}

/** Something other than reading that a query may do. */
export interface Effect {
  readonly kind: 'writes' | 'sends' | 'changes' | 'destroys'
  /** For `destroys`, what would be lost, in words. Otherwise the function or the kind of statement. */
  readonly subject: string
}

export interface Review {
  readonly errors: readonly Fault[]
  readonly effects: readonly Effect[]
}
