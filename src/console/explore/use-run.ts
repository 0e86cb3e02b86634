// Decides when Explore's query runs. One that only reads runs by itself, whenever the address names it. One that does
// more runs once for each press of Run, and one that destroys data only after a confirmation.
import { useEffect, useRef, useState } from 'preact/hooks'
import type { Query } from '../queries/query.js'
import { type AnswerState, useAnswer } from '../queries/use-answer.js'
import { type Session, useSession } from '../session.js'
import { useLoading } from '../ui/loading.js'
import { scopeOf } from './builder/selection.js'
import { type Review, review } from './review.js'
import { countSeries } from './schema.js'
import { type ExploreView, queryOf } from './view.js'

/** What is learnt of a query before it runs. Only the builder's has a count of its series. */
export interface Check extends Review {
  readonly seriesCount?: number
}

export interface Run extends AnswerState {
  readonly query?: Query
  readonly check?: Check
  /** `held` waits for Run, `confirming` for `confirm`, and a `faulty` query cannot run. */
  readonly stage: 'none' | 'faulty' | 'held' | 'confirming' | 'cancelled' | 'running'
  /** Takes the view that the address is about to name. */
  start(view: ExploreView): void
  confirm(): void
  /** Answers the confirmation with no. */
  decline(): void
  cancel(): void
}

interface Intent {
  readonly step: 'asked' | 'approved' | 'cancelled'
  readonly query: string
  readonly range: string
}

/** More would make a useless chart, and a click on the way to a narrower choice should not read them all. */
const MOST_SERIES_UNASKED = 1000

export function useRun(view: ExploreView): Run {
  const session = useSession()
  const query = queryOf(view)
  const here = intentAt(view, 'asked')
  const [intent, setIntent] = useState<Intent>()
  const isAboutQuery = intent?.query === here.query
  const isAboutBoth = isAboutQuery && intent.range === here.range
  const isCancelled = isAboutBoth && intent.step === 'cancelled'

  // The range counts because a confirmation quotes it.
  const checking = useLoading(
    async (signal) => (query && !isCancelled ? checkOf(session, query, view, signal) : undefined),
    [session, here.query, view.mode, isCancelled, view.mode === 'influxql' && here.range],
  )
  const check = checking.value
  const onlyReads = check?.effects.length === 0
  const step =
    isAboutBoth || (isAboutQuery && onlyReads && intent.step === 'approved') ? intent.step : undefined
  const stage = stageOf(view, check, step)

  const isLive = view.isLive && onlyReads
  const mayRun = query !== undefined && check !== undefined && stage === 'running' && step !== 'asked'
  const state = useAnswer(mayRun ? [query] : [], { range: view.range, isLive })

  function confirm(): void {
    setIntent({ ...here, step: 'approved' })
    state.rerun({ mayWrite: !isLive })
  }

  useEffect(() => {
    // An approval must not lie in wait until the back button leads to its query again.
    if (intent !== undefined && step === undefined) setIntent(undefined)
    if (step === 'asked' && check !== undefined && stage === 'running') confirm()
  }, [intent, step, check, stage])

  const error = checking.error ?? (mayRun ? state.error : undefined)
  const isLoading =
    stage === 'running' && error === undefined && (!mayRun || state.isLoading || !state.answer)
  // The last answer stays in view while the next is checked and loaded.
  const shown = useRef<AnswerState | undefined>(undefined)
  if (!isLoading) shown.current = mayRun ? state : undefined

  return {
    ...shown.current,
    query,
    check,
    stage,
    error,
    isLoading,
    start(next): void {
      if (checking.error !== undefined) checking.reload()
      setIntent(intentAt(next, 'asked'))
    },
    confirm,
    decline: () => setIntent((before) => (before?.step === 'asked' ? undefined : before)),
    cancel: () => setIntent({ ...here, step: 'cancelled' }),
  }
}

function intentAt(view: ExploreView, step: Intent['step']): Intent {
  return { step, query: JSON.stringify(queryOf(view) ?? null), range: JSON.stringify(view.range) }
}

async function checkOf(
  session: Session,
  query: Query,
  { mode, selection, range }: ExploreView,
  signal: AbortSignal,
): Promise<Check> {
  const scope = mode === 'builder' ? scopeOf(selection) : undefined
  if (scope === undefined) return review(session, query, { range }, signal)
  return { errors: [], effects: [], seriesCount: await countSeries(session, scope, signal) }
}

function stageOf(
  view: ExploreView,
  check: Check | undefined,
  step: Intent['step'] | undefined,
): Run['stage'] {
  if (queryOf(view) === undefined) return 'none'
  if (step === 'cancelled') return 'cancelled'
  if (step === undefined && view.mode === 'builder' && view.selection.fields.length === 0) return 'held'
  if (check === undefined || step === 'approved') return 'running'
  if (check.errors.length > 0) return 'faulty'
  if (step === 'asked')
    return check.effects.some(({ kind }) => kind === 'destroys') ? 'confirming' : 'running'
  return check.effects.length > 0 || (check.seriesCount ?? 0) > MOST_SERIES_UNASKED ? 'held' : 'running'
}
