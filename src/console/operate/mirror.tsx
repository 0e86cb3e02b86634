import './findings.css'
import { ArrowLeftRight, Eraser } from 'lucide-preact'
import type { VNode } from 'preact'
import { useSession } from '../session.js'
import { Badge, Button } from '../ui/controls.js'
import { Copyable } from '../ui/copy.js'
import { useLoading } from '../ui/loading.js'
import { Page } from '../ui/page.js'
import { Empty, Loaded, Notice } from '../ui/states.js'
import { Facts, type Figure, Figures, Moment, Section } from './parts/cells.js'
import { useChanges } from './parts/changes.js'
import { capitalized, counted, formatSeconds } from './parts/format.js'

const SIDES = { influxdb: 'InfluxDB', iotdb: 'IoTDB' } as const

type Side = keyof typeof SIDES

interface Finding {
  readonly kind: 'missed' | 'different' | 'refused'
  readonly request: string
  readonly place?: string
  readonly reason: string
  /** The first rows that differ. */
  readonly rows?: Partial<Record<Side, Readonly<Record<string, string>>>>
  readonly count: number
  readonly lastSeen: string
}

interface Report {
  /** Both are absent if no mirror has reported. */
  readonly influxdb?: string
  readonly answers?: Side
  readonly writes: Readonly<Record<'mirrored' | 'missed', number>>
  readonly changes: Report['writes']
  readonly queries: Readonly<Record<'same' | 'different' | 'refused' | 'unsettled' | 'skipped', number>>
  readonly waiting: number
  readonly retries: number
  readonly milliseconds: Readonly<Record<Side, number>>
  readonly findings: readonly Finding[]
}

const PATH = '/api/v2/mirror'
const REFRESH_MS = 3000
const EXAMPLE = `export IOTDB_INFLUX_MIRROR=http://localhost:8086   # your InfluxDB
export IOTDB_INFLUX_MIRROR_TOKEN=…                 # may write all its buckets
npx iotdb-influx serve --port 8087 --mirror-answers influxdb --mirror-compare 0.1`

export default function MirrorScreen(): VNode {
  const { request, may } = useSession()
  const loading = useLoading((signal) => request<Report>('GET', PATH, undefined, signal), [request], {
    everyMs: REFRESH_MS,
  })
  const changes = useChanges(loading.reload)
  const { influxdb, answers, findings = [] } = loading.value ?? {}
  const clear = (): void =>
    changes.confirm({
      title: 'Clear the report?',
      text: (
        <>
          The counts and {counted(findings.length, 'finding')} of the mirror of <strong>{influxdb}</strong>{' '}
          will be forgotten. Nothing that was missed is repaired by this.
        </>
      ),
      action: 'Clear report',
      done: 'The report is cleared.',
      perform: () => request('DELETE', PATH),
    })
  return (
    <Page
      title="Mirror"
      description={
        answers
          ? `The report of a mirror of ${influxdb}, in which ${SIDES[answers]} answers.`
          : 'Proves this store on your own traffic before you switch from InfluxDB.'
      }
      actions={
        answers &&
        may('write', 'buckets') && (
          <Button icon={Eraser} onClick={clear}>
            Clear report
          </Button>
        )
      }
    >
      <Loaded of={loading}>
        {(report) => (report.answers ? <ReportView report={report} /> : <NoMirror />)}
      </Loaded>
      {changes.dialog}
    </Page>
  )
}

function NoMirror(): VNode {
  return (
    <Empty icon={ArrowLeftRight} title="No mirror has reported anything">
      <p>
        A mirror sends every write to both InfluxDB and this store, and compares their answers. Copy the
        history with <code>iotdb-influx migrate</code>, start a gateway like this, and point your collectors
        at it.
      </p>
      <Copyable name="the commands" text={EXAMPLE} />
    </Empty>
  )
}

function ReportView({ report }: { report: Report }): VNode {
  const { writes, changes, queries, milliseconds, findings } = report
  const count = (name: string, value: number): Figure => ({ name, value: value.toLocaleString() })
  const faults = (name: string, value: number): Figure => ({
    ...count(name, value),
    tone: value > 0 && 'danger',
  })
  return (
    <>
      <Section title="Writes and changes">
        <Figures
          figures={[
            count('Writes mirrored', writes.mirrored),
            faults('Writes missed', writes.missed),
            count('Changes mirrored', changes.mirrored),
            faults('Changes missed', changes.missed),
            count('Waiting', report.waiting),
            count('Retries', report.retries),
          ]}
        />
      </Section>
      <Section title="Compared queries">
        <Figures
          figures={[
            count('Same', queries.same),
            faults('Different', queries.different),
            faults('Refused', queries.refused),
            count('Unsettled or skipped', queries.unsettled + queries.skipped),
            { name: 'Time on InfluxDB', value: formatSeconds(milliseconds.influxdb / 1000) },
            { name: 'Time on IoTDB', value: formatSeconds(milliseconds.iotdb / 1000) },
          ]}
        />
      </Section>
      <Section title="Findings">
        {writes.missed + changes.missed > 0 && (
          <Notice tone="warning">
            Run <code>iotdb-influx migrate</code>
            {report.answers === 'iotdb' && <code> --back</code>} to catch up. It lists whatever you have to
            decide or repeat yourself.
          </Notice>
        )}
        {findings.length === 0 ? (
          <Notice tone="success">Nothing was missed, and no answers have differed.</Notice>
        ) : (
          <ul class="findings">
            {findings.map((finding) => (
              <FindingView key={[finding.kind, finding.place, finding.request].join()} finding={finding} />
            ))}
          </ul>
        )}
      </Section>
    </>
  )
}

function FindingView({
  finding: { kind, request, place, reason, rows, count, lastSeen },
}: {
  finding: Finding
}): VNode {
  const rowOf = (side: Side): VNode | undefined =>
    rows && <code>{JSON.stringify(rows[side]) ?? 'no further row'}</code>
  return (
    <li>
      <div>
        <div class="row">
          <Badge tone="danger">{capitalized(kind)}</Badge>
          <span class="muted">
            {counted(count, 'time')} · <Moment time={lastSeen} />
          </span>
        </div>
        <pre>{request}</pre>
        <Facts facts={{ In: place, Cause: reason, InfluxDB: rowOf('influxdb'), IoTDB: rowOf('iotdb') }} />
      </div>
    </li>
  )
}
