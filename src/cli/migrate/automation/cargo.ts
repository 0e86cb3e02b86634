import { messageOf } from '../../../model/errors.js'
import { type Finding, remark } from '../../findings.js'

/** What a look at both sides has found for some kinds of resource. Nothing is written until `bring` is called. */
export interface Cargo {
  readonly findings: readonly Finding[]
  /** A run that is killed in here is completed by the next. */
  bring(): Promise<void>
}

/** `title` is such as `the check "CPU"`. */
export function staysBehind(title: string, cause: unknown): Finding {
  return remark(`${title} stays behind: ${messageOf(cause)}`, 'change that, and run migrate again')
}
