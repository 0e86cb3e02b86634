// What has come of Explore's query: its answer, or why there is none and what to do about that.
import {
  CalendarSearch,
  ChartLine,
  CircleCheck,
  CirclePause,
  Layers,
  ListChecks,
  ShieldAlert,
} from 'lucide-preact'
import type { VNode } from 'preact'
import type { TimeRange } from '../queries/query.js'
import { spanOf } from '../queries/time-range.js'
import { useSession } from '../session.js'
import { Button } from '../ui/controls.js'
import { describeError } from '../ui/errors.js'
import { useAction } from '../ui/loading.js'
import { Empty, Failure, Notice, Spinner } from '../ui/states.js'
import { isEmpty } from '../views/columns.js'
import { View } from '../views/view.js'
import { LOCAL_ZONE } from '../views/zone.js'
import { scopeOf } from './builder/selection.js'
import { faultsOfRun } from './editor/marks.js'
import { Inspector } from './inspector.js'
import { describeFault, type Effect } from './review.js'
import { findLatestTime } from './schema.js'
import type { Run } from './use-run.js'
import type { ExploreView } from './view.js'

export interface OutcomeProps {
  readonly view: ExploreView
  readonly run: Run
  onChange(changes: Partial<ExploreView>): void
}

const USES_RANGE = /\btimeRangeSt|\$timeFilter/

export function Outcome(props: OutcomeProps): VNode {
  const { view, run, onChange } = props
  const { query, check, stage, answer } = run
  if (query === undefined)
    return (
      <Empty icon={ChartLine} title="Nothing to show yet">
        <p>
          {view.mode === 'builder'
            ? 'Choose a measurement and a field above.'
            : 'Write a query above, and run it.'}
        </p>
      </Empty>
    )
  if (stage === 'cancelled') return <Empty icon={CirclePause} title="The query was cancelled" />
  if (stage === 'faulty') return <Notice tone="danger">{check?.errors.map(describeFault).join('\n')}</Notice>
  if (stage !== 'running') return <Held {...props} />
  if (run.error !== undefined) return <RunFailure {...props} />
  if (view.display === 'iotdb' && check?.effects.some(({ kind }) => kind === 'sends'))
    return (
      <Empty icon={ShieldAlert} title="This query is not inspected">
        <p>That would send its requests again.</p>
      </Empty>
    )
  if (view.display === 'iotdb' && !run.isLoading) return <Inspector query={query} range={view.range} />
  if (answer === undefined || view.display === 'iotdb' || (run.isLoading && isEmpty(answer)))
    return <Spinner label="Running" />
  if (isEmpty(answer)) return <NoRows {...props} />

  const usesRange = USES_RANGE.test(query.text)
  const zoom = (range: TimeRange): void => onChange({ range, unzoomed: view.unzoomed ?? view.range })
  return (
    <View
      properties={{ type: view.display === 'chart' ? 'xy' : 'table' }}
      answer={answer}
      zone={view.zone ?? LOCAL_ZONE}
      span={usesRange ? run.span : undefined}
      onZoom={usesRange && !check?.effects.length ? zoom : undefined}
    />
  )
}

function Held({ view, run: { check } }: OutcomeProps): VNode {
  if (view.mode !== 'builder')
    return (
      <Empty icon={ShieldAlert} title="This query runs only when you ask">
        <p>
          It {new Intl.ListFormat('en-GB').format(check?.effects.map(describeEffect) ?? [])}. Read it before
          you press Run.
        </p>
      </Empty>
    )
  if (view.selection.fields.length === 0)
    return (
      <Empty icon={ListChecks} title="Choose a field">
        <p>Or press Run to read all fields.</p>
      </Empty>
    )
  return (
    <Empty icon={Layers} title={`${check?.seriesCount?.toLocaleString()} series match`}>
      <p>Narrow them by a tag, or press Run to read them all.</p>
    </Empty>
  )
}

function describeEffect({ kind, subject }: Effect): string {
  const phrases = {
    writes: 'may write points with',
    sends: 'may send requests with',
    changes: 'makes a change with',
    destroys: 'destroys',
  }
  return `${phrases[kind]} ${subject}`
}

function RunFailure({ view: { mode, selection }, run: { error }, onChange }: OutcomeProps): VNode {
  if (mode !== 'builder') return <Failure error={error} />
  // A place in the query means nothing to someone who does not see its text.
  const message = faultsOfRun(error).at(0)?.message ?? describeError(error)
  const isOfText = /\b(?:string|bool(?:ean)?)\b/.test(message) && selection.aggregate !== 'last'
  const action = (
    <Button onClick={() => onChange({ selection: { ...selection, aggregate: 'last' } })}>Use last</Button>
  )
  return (
    <Notice tone="danger" action={isOfText && action}>
      {isOfText
        ? `The aggregate ${selection.aggregate} needs numbers, but a field holds text or booleans.`
        : message}
    </Notice>
  )
}

function NoRows({ view, run: { query, check }, onChange }: OutcomeProps): VNode {
  const session = useSession()
  const scope = view.mode === 'builder' ? scopeOf(view.selection) : undefined
  const find = useAction(async () => {
    const latest = scope && (await findLatestTime(session, scope))
    if (latest === undefined) throw new Error('These series hold no points.')
    const [start, stop] = spanOf(view.range)
    const end = (Math.floor(latest / 1000) + 1) * 1000
    const range = { start: new Date(end - (stop - start)).toISOString(), stop: new Date(end).toISOString() }
    onChange({ range, unzoomed: undefined })
  })
  if (check?.effects.length) return <Empty icon={CircleCheck} title="Done" />
  if (check?.seriesCount === 0) return <Empty icon={ListChecks} title="No series matches all these choices" />
  return (
    <Empty
      icon={CalendarSearch}
      title={USES_RANGE.test(query?.text ?? '') ? 'No data in this time range' : 'The answer has no rows'}
    >
      {scope && (
        <Button isBusy={find.isRunning} onClick={() => find.run()}>
          Go to the latest data
        </Button>
      )}
      <Failure error={find.error} />
    </Empty>
  )
}
