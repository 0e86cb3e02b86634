export type DateOrder = 'dmy' | 'mdy' | 'ymd'

/** What a file leaves open. Messages name each as the flag of `iotdb-influx write`, such as `--date-order`. */
export interface FileOptions {
  readonly format?: 'lp' | 'csv'
  readonly precision?: 'ns' | 'us' | 'ms' | 's'
  readonly encoding?: string
  readonly measurement?: string
  readonly measurementColumn?: string
  readonly tags?: readonly string[]
  readonly time?: string
  readonly ignore?: readonly string[]
  readonly types?: readonly string[]
  readonly delimiter?: string
  readonly decimal?: '.' | ','
  readonly dateOrder?: DateOrder
  readonly timezone?: string
  readonly result?: string
}

export const CHOICES = {
  format: ['lp', 'csv'],
  precision: ['ns', 'us', 'ms', 's'],
  decimal: ['.', ','],
  dateOrder: ['dmy', 'mdy', 'ymd'],
} as const satisfies { [Name in keyof FileOptions]: readonly FileOptions[Name][] }
