import { useEffect, useRef, useState } from 'preact/hooks'
import { useSession } from '../session.js'
import { isOutage, noteFailure } from '../ui/errors.js'
import { answersOf, type Part } from './answers.js'
import type { Answer, Bindings, Query } from './query.js'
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

const RETRY_MS = 3000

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
    const parts: Part[] = []
    let milliseconds: number | undefined
    async function follow(query: Query, at: number): Promise<void> {
      for await (const part of answersOf(session, query, { ...options, mayWrite, signal })) {
        parts[at] = part
        if (signal.aborted || queries.some((_, each) => parts[each] === undefined)) continue
        milliseconds ??= performance.now() - startedAt
        setState({
          answer: { tables: parts.flatMap(({ tables }) => tables), isCut: parts.some(({ isCut }) => isCut) },
          span: spanOf(options.range ?? DEFAULT_RANGE),
          interruption: parts.find(({ interruption }) => interruption)?.interruption,
          isLoading: false,
          milliseconds,
        })
      }
    }
    Promise.all(queries.map(follow)).catch((error: unknown) => {
      if (signal.aborted) return
      controller.abort()
      noteFailure(error)
      setState({ error, isLoading: false })
    })
    return () => controller.abort()
  }, [session, subject, round])

  // The SDK outlasts an outage only once it has had a first answer.
  useEffect(() => {
    if (!options.isLive || !isOutage(state.error)) return
    const timer = setTimeout(() => setRound((before) => before + 1), RETRY_MS)
    return () => clearTimeout(timer)
  }, [options.isLive, state.error])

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
