import { useEffect, useRef, useState } from 'preact/hooks'
import { useSession } from '../session.js'
import { noteFailure } from '../ui/errors.js'
import type { Answer, Bindings, Query } from './query.js'
import { runQuery } from './run.js'
import { DEFAULT_RANGE, spanOf } from './time-range.js'

export interface AnswerOptions extends Bindings {
  /** Keeps the answer up to date. All live queries of the page share one connection. */
  readonly isLive?: boolean
}

export interface AnswerState {
  /** The tables of all queries together. The old ones stay while others load. */
  readonly answer?: Answer
  /** The time range in ms, as it was when the answer came. */
  readonly span?: readonly [start: number, stop: number]
  readonly error?: unknown
  /** Why a live answer is not up to date for now. It recovers by itself. */
  readonly interruption?: unknown
  readonly isLoading: boolean
  /** How long the first answer took. */
  readonly milliseconds?: number
}

export interface RunningAnswer extends AnswerState {
  readonly isCancelled: boolean
  /** Only this run gets `mayWrite`, and not those that a change of the range causes later. */
  rerun(options?: { mayWrite?: boolean }): void
  cancel(): void
}

/** Runs the queries, and again whenever they or the options differ in value. Unless `rerun` says so, they can only read. */
export function useAnswer(queries: readonly Query[], options: AnswerOptions = {}): RunningAnswer {
  const session = useSession()
  const [state, setState] = useState<AnswerState & { isCancelled?: boolean }>({
    isLoading: queries.length > 0,
  })
  const [round, setRound] = useState(0)
  const asked = useRef<{ mayWrite?: boolean }>({})
  const running = useRef<AbortController | undefined>(undefined)
  const subject = JSON.stringify([queries, options])

  useEffect(() => {
    const { mayWrite } = asked.current
    asked.current = {}
    if (queries.length === 0) return setState({ isLoading: false })
    const controller = new AbortController()
    const { signal } = controller
    running.current = controller
    const startedAt = performance.now()
    setState(({ answer, span }) => ({ answer, span, isLoading: true }))
    Promise.all(queries.map((query) => runQuery(session, query, { ...options, mayWrite, signal }))).then(
      (answers) => {
        if (signal.aborted) return
        const answer = {
          tables: answers.flatMap(({ tables }) => tables),
          isCut: answers.some(({ isCut }) => isCut),
        }
        const span = spanOf(options.range ?? DEFAULT_RANGE)
        setState({ answer, span, isLoading: false, milliseconds: performance.now() - startedAt })
      },
      (error: unknown) => {
        if (signal.aborted) return
        noteFailure(error)
        setState({ error, isLoading: false })
      },
    )
    return () => controller.abort()
  }, [session, subject, round])

  return {
    ...state,
    isCancelled: state.isCancelled === true,
    rerun(given = {}): void {
      asked.current = given
      setRound((before) => before + 1)
    },
    cancel(): void {
      running.current?.abort()
      setState({ isLoading: false, isCancelled: true })
    },
  }
}
