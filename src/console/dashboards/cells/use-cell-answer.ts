import { useEffect, useRef } from 'preact/hooks'
import type { Query, TimeRange } from '../../queries/query.js'
import { type AnswerOptions, type RunningAnswer, useAnswer } from '../../queries/use-answer.js'
import { describeError } from '../../ui/errors.js'
import { RANGE_NAMES, referencesIn } from '../variables/references.js'
import { outcomeOf, type Resolved, type Values } from '../variables/resolve.js'

/** What all cells of a dashboard are shown with. */
export interface Viewing {
  readonly range: TimeRange
  readonly zone: string
  readonly isLive: boolean
  readonly resolved: readonly Resolved[]
  /** Counts the refreshes. */
  readonly round: number
  /** Also loads the variables again. */
  refresh(): void
}

export interface CellAnswer extends Omit<RunningAnswer, 'rerun'> {
  /** Those of the variables that the queries use, unless one is loading or has failed. */
  readonly values?: Values
  /** Names that the queries use, and that no variable has. */
  readonly unknown: readonly string[]
  retry(): void
}

interface Request {
  readonly queries: readonly Query[]
  readonly options: AnswerOptions
  readonly round: number
}

/**
 * Runs a cell's queries while it is in view and its variables have values. They can only read, since someone else may have
 * written them and they run with the viewer's rights.
 */
export function useCellAnswer(queries: readonly Query[], viewing: Viewing, isInView = true): CellAnswer {
  const { range, isLive, resolved, round } = viewing
  const names = referencesIn(queries)
  const { values, failed } = outcomeOf(names, resolved)
  const wanted = values && { queries, options: { range, isLive, variables: values }, round }

  const running = useRef<Request | undefined>(undefined)
  if (isInView) {
    // The former answer stays while a variable loads.
    if (wanted || failed) running.current = wanted
  } else if (JSON.stringify(wanted) !== JSON.stringify(running.current)) running.current = undefined
  const request = running.current

  const { rerun, ...state } = useAnswer(request?.queries ?? [], request?.options)
  // A request that differs in anything but its round runs by itself.
  const subject = JSON.stringify([request?.queries, request?.options])
  const former = useRef<string | undefined>(undefined)
  useEffect(() => {
    if (request && former.current === subject) rerun()
    former.current = subject
  }, [subject, request?.round])

  const known = [...RANGE_NAMES, ...resolved.map(({ name }) => name)]
  const unknown = names.filter((name) => !known.includes(name))
  if (!failed)
    return { ...state, isLoading: state.isLoading || !values, values, unknown, retry: () => rerun() }
  const error = new Error(`The variable ${failed.name} has failed: ${describeError(failed.error)}`)
  return { ...state, answer: undefined, error, unknown: [], retry: viewing.refresh }
}
