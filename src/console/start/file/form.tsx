import { FileText, Upload } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import { capitalized, counted } from '../../operate/parts/format.js'
import { useSession } from '../../session.js'
import { Button } from '../../ui/controls.js'
import { describeError } from '../../ui/errors.js'
import { useLeaveWarning } from '../../ui/leaving.js'
import { useAction } from '../../ui/loading.js'
import { Notice } from '../../ui/states.js'
import type { WayProps } from '../way.js'
import { OptionFields, withLabels } from './options.js'
import { Outcome, type Written } from './outcome.js'
import { type FileOptions, type Progress, upload } from './upload.js'

const TOO_LARGE = /\(max(Body|Inflated)Bytes\)/
const FOR_LARGE_FILES = '\nThe command “iotdb-influx write” loads files of any size.'
const STOPPED = 'Stopped. The points that were written stay, and loading them again is harmless.'

export function FileForm({
  target,
  file,
  onFile,
  onWritten,
}: WayProps & { file?: File; onFile(file: File): void }): VNode {
  const session = useSession()
  const [options, setOptions] = useState<FileOptions>({})
  const [showsOptions, showOptions] = useState(false)
  const [progress, setProgress] = useState<Progress>()
  const [ending, setEnding] = useState<{ file: File; written?: Written; failure?: string }>()
  const running = useRef<AbortController | undefined>(undefined)

  const load = useAction(async (chosen: File) => {
    const controller = new AbortController()
    running.current = controller
    setEnding(undefined)
    setProgress(undefined)
    try {
      const parameters = { ...options, bucket: target.name, name: chosen.name }
      const report = await upload(session, chosen, parameters, setProgress, controller.signal)
      setEnding({ file: chosen, written: { report, target } })
    } catch (error) {
      const message = controller.signal.aborted ? STOPPED : describeError(error)
      if (withLabels(message) !== message) showOptions(true)
      setEnding({
        file: chosen,
        failure: capitalized(withLabels(message)) + (TOO_LARGE.test(message) ? FOR_LARGE_FILES : ''),
      })
      throw error
    } finally {
      onWritten()
    }
  })
  useLeaveWarning(load.isRunning, 'The file is still being loaded.')

  const { written, failure } = (ending?.file === file && ending) || {}
  // The options that a failure unfolds would push its message below the window.
  const buttons = useRef<HTMLDivElement>(null)
  useEffect(() => {
    if (ending) buttons.current?.scrollIntoView({ block: 'nearest' })
  }, [ending])
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault()
        if (file) load.run(file)
      }}
    >
      <label class="drop-zone">
        {file ? <FileText /> : <Upload />}
        <strong>{file?.name ?? 'Drop a file here, or choose one'}</strong>
        <span class="muted">
          {file
            ? formatSize(file.size)
            : 'Line protocol or CSV, gzipped or not. Also as Grafana, pandas, Home Assistant, InfluxDB and IoTDB save it.'}
        </span>
        <input
          type="file"
          class="visually-hidden"
          aria-label="File"
          onChange={({ currentTarget }) => {
            if (currentTarget.files?.[0]) onFile(currentTarget.files[0])
            // Otherwise the same file could not be chosen again once it is mended.
            currentTarget.value = ''
          }}
        />
      </label>
      <details class="folded" open={showsOptions} onToggle={(event) => showOptions(event.currentTarget.open)}>
        <summary>How to read it</summary>
        <OptionFields options={options} onChange={setOptions} />
      </details>
      {failure && <Notice tone="danger">{failure}</Notice>}
      {written && <Outcome {...written} />}
      <div class="row" ref={buttons}>
        <Button type="submit" kind="primary" disabled={!file || !target.name} isBusy={load.isRunning}>
          Load file
        </Button>
        {load.isRunning && (
          <>
            <Button onClick={() => running.current?.abort()}>Stop</Button>
            <progress aria-label="Progress" value={progress?.progress} key={progress === undefined} />
            <span class="muted">{progress ? counted(progress.written, 'point') : 'Sending…'}</span>
          </>
        )}
      </div>
    </form>
  )
}

function formatSize(bytes: number): string {
  if (bytes < 1000) return counted(bytes, 'byte')
  return bytes < 1e6 ? `${Math.round(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`
}
