import '../operate/parts/parts.css'
import './start.css'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { useAddress } from '../address.js'
import { listBuckets } from '../buckets.js'
import { useSession } from '../session.js'
import { Choice } from '../ui/controls.js'
import { useLoading } from '../ui/loading.js'
import { Page } from '../ui/page.js'
import { Loaded } from '../ui/states.js'
import { FileForm } from './file/form.js'
import { useDrop } from './file/use-drop.js'
import { LinesForm } from './lines.js'
import { SampleCard } from './sample/card.js'
import { Snippet } from './snippet.js'
import { FIRST_TARGET, type Target, TargetFields, targetsOf } from './target.js'

const WAYS = { file: 'File', lines: 'Paste', telegraf: 'Telegraf', sdk: 'SDK', curl: 'curl' }

export default function StartScreen(): VNode {
  const session = useSession()
  // A renewed session must not load them again, which would take away what has been typed.
  const targets = useLoading(async () => targetsOf(session, await listBuckets(session)), [])
  return (
    <Page title="Start" description="Get data in. Whatever writes to InfluxDB can write to this address.">
      {session.may('read', 'buckets') && session.may('write', 'buckets') && <SampleCard />}
      <Loaded of={targets}>{(all) => <OwnData targets={all} onWritten={targets.reload} />}</Loaded>
    </Page>
  )
}

function OwnData({ targets, onWritten }: { targets: readonly Target[]; onWritten(): void }): VNode {
  const mayCreate = useSession().may('write', 'buckets')
  const asked = useAddress().parameters.get('bucket')
  const [chosen, choose] = useState(() => firstTarget(targets, asked, mayCreate))
  const [way, setWay] = useState<keyof typeof WAYS>('file')
  const [file, setFile] = useState<File>()
  const isDropping = useDrop((dropped) => {
    setFile(dropped)
    setWay('file')
  })
  const existing = targets.find(({ name }) => name === chosen.name)
  const common = { target: existing ?? chosen, onWritten }
  // The ways that are not shown keep what was typed or made in them.
  return (
    <section class="card stack own-data" aria-label="Your own data" data-dropping={isDropping}>
      <h2>Bring your own data</h2>
      <TargetFields targets={targets} value={chosen} onChange={choose} />
      <Choice label="Source" options={WAYS} value={way} onChange={setWay} />
      <div hidden={way !== 'file'}>
        <FileForm file={file} onFile={setFile} {...common} />
      </div>
      <div hidden={way !== 'lines'}>
        <LinesForm {...common} />
      </div>
      <div hidden={way === 'file' || way === 'lines'}>
        <Snippet kind={way === 'file' || way === 'lines' ? 'curl' : way} {...common} />
      </div>
    </section>
  )
}

/** Unless the address names a bucket, it is a new one: a first try should not end up among real points. */
function firstTarget(targets: readonly Target[], asked: string | null, mayCreate: boolean): Target {
  const named = targets.find(({ name }) => name === (asked ?? FIRST_TARGET.name))
  return named ?? (mayCreate ? FIRST_TARGET : (targets[0] ?? FIRST_TARGET))
}
