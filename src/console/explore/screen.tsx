// Explore. The address holds its whole view (view.ts), and every control only leads to another address.
import './screen.css'
import { Play, Rocket, Square } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useMemo } from 'preact/hooks'
import { hrefOf } from '../address.js'
import { type KnownBucket, listBuckets } from '../buckets.js'
import { useSession } from '../session.js'
import { Button, Choice, LinkButton, Switch } from '../ui/controls.js'
import { FormDialog } from '../ui/dialog.js'
import { useLoading } from '../ui/loading.js'
import { Page } from '../ui/page.js'
import { Empty, Loaded, Notice } from '../ui/states.js'
import { RangePicker } from '../views/range-picker.js'
import { LOCAL_ZONE } from '../views/zone.js'
import { Builder } from './builder/builder.js'
import { fluxOf, influxqlOf } from './builder/selection.js'
import { QueryEditor } from './editor/index.js'
import { PolicyField, placeOf } from './policy-field.js'
import { Results } from './results.js'
import { listPolicies, type Policy } from './schema.js'
import { useDraft } from './use-draft.js'
import { type Run, useRun } from './use-run.js'
import { mayHoldSecret, useView } from './use-view.js'
import { type ExploreView, MODES, queryOf } from './view.js'

interface Catalog {
  readonly buckets: readonly KnownBucket[]
  readonly policies: readonly Policy[]
}

export default function ExploreScreen(): VNode {
  const session = useSession()
  const catalog = useLoading(
    async (signal): Promise<Catalog> => {
      const [buckets, policies] = await Promise.all([listBuckets(session), listPolicies(session, signal)])
      return { buckets, policies }
    },
    [session],
  )
  if (catalog.value) return <Explore {...catalog.value} onCatalogChange={catalog.reload} />
  return (
    <Page title="Explore" isWide>
      <Loaded of={catalog}>{() => null}</Loaded>
    </Page>
  )
}

function Explore({ onCatalogChange, ...catalog }: Catalog & { onCatalogChange(): void }): VNode {
  const [addressed, show] = useView()
  const view = withDefaults(addressed, catalog)
  const { mode, selection } = view
  const draft = useDraft(view)
  const run = useRun(view)
  const bucketNames = useMemo(() => catalog.buckets.map(({ name }) => name), [catalog.buckets])
  const change = (changes: Partial<ExploreView>): void => show({ ...view, ...changes })

  // A statement may have made or dropped a database.
  useEffect(() => {
    if (run.answer && run.check?.effects.length) onCatalogChange()
  }, [run.answer])

  function start(): void {
    const next = { ...view, text: draft.text }
    if (queryOf(next) === undefined) return
    change(next)
    run.start(next)
  }

  /** An editor opens with what was last typed there, or else with the builder's query. */
  function enter(next: ExploreView['mode']): void {
    const built = { flux: fluxOf(selection), influxql: influxqlOf(selection) }
    if (mode !== 'builder') draft.typed[mode] = draft.text === built[mode] ? undefined : draft.text
    change({ mode: next, text: next === 'builder' ? '' : draft.typed[next] || built[next] })
  }

  function editAsFlux(): void {
    draft.typed.flux = undefined
    enter('flux')
  }

  const controls = (
    <>
      <RangePicker
        range={view.range}
        zone={view.zone ?? LOCAL_ZONE}
        onRangeChange={(range) => change({ range, unzoomed: 'last' in range ? undefined : view.unzoomed })}
        onZoneChange={(zone) => change({ zone })}
      />
      <Switch label="Live" isOn={view.isLive} onChange={(isLive) => change({ isLive })} />
    </>
  )
  const isEmptyStore =
    mode === 'builder' && !selection.bucket && catalog.buckets.every(({ type }) => type === 'system')
  return (
    <Page title="Explore" isWide actions={controls}>
      <section class="card explore-query" aria-label="Query">
        <div class="row">
          <Choice label="Query by" value={mode} options={MODES} onChange={enter} />
          {mode === 'influxql' && <PolicyField policies={catalog.policies} place={view} onChange={change} />}
          <div class="row explore-run">
            {run.isLoading && (
              <Button icon={Square} onClick={run.cancel}>
                Cancel
              </Button>
            )}
            <Button
              kind="primary"
              icon={Play}
              isBusy={run.isLoading}
              disabled={!queryOf({ ...view, text: draft.text })}
              onClick={start}
            >
              Run
            </Button>
          </div>
        </div>
        {mode !== 'builder' ? (
          <QueryEditor
            language={mode}
            value={draft.text}
            database={view.database}
            retentionPolicy={view.retentionPolicy}
            error={draft.text === view.text ? run.error : undefined}
            onChange={draft.change}
            onRun={start}
          />
        ) : isEmptyStore ? (
          <EmptyStore />
        ) : (
          <Builder
            buckets={bucketNames}
            selection={selection}
            onChange={(chosen) => change({ selection: chosen, ...placeOf(undefined) })}
            onEdit={editAsFlux}
          />
        )}
        {mode !== 'builder' && mayHoldSecret(view.text) && (
          <Notice>
            This query may hold a password or a token, so the console keeps it out of the address.
          </Notice>
        )}
      </section>
      {!isEmptyStore && <Results view={view} run={run} onChange={change} />}
      {run.stage === 'confirming' && <Confirmation run={run} />}
    </Page>
  )
}

/** The only bucket needs no choosing, and InfluxQL starts in the database of the builder's bucket. */
function withDefaults(view: ExploreView, { buckets, policies }: Catalog): ExploreView {
  const own = buckets.filter(({ type }) => type !== 'system')
  const bucket = view.selection.bucket ?? (own.length === 1 ? own[0].name : undefined)
  const id = buckets.find(({ name }) => name === bucket)?.id
  const place =
    view.mode === 'influxql' && view.database === undefined
      ? placeOf(policies.find(({ bucketId }) => bucketId === id))
      : {}
  return { ...view, ...place, selection: { ...view.selection, bucket } }
}

function EmptyStore(): VNode {
  const { mayAny } = useSession()
  return (
    <Empty icon={Rocket} title="There is no data yet">
      {(mayAny('write', 'buckets') || mayAny('write', 'points')) && (
        <LinkButton kind="primary" href={hrefOf(['start'])}>
          Get data in
        </LinkButton>
      )}
    </Empty>
  )
}

function Confirmation({ run }: { run: Run }): VNode {
  const losses = run.check?.effects.filter(({ kind }) => kind === 'destroys') ?? []
  return (
    <FormDialog
      title="Destroy data?"
      action="Run and destroy"
      isDestructive
      onSubmit={async () => run.confirm()}
      onClose={run.decline}
    >
      <p>This cannot be undone. The query destroys:</p>
      <ul class="explore-losses">
        {losses.map(({ subject }, at) => (
          <li key={at}>{subject}</li>
        ))}
      </ul>
    </FormDialog>
  )
}
