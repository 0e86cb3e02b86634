import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { SelectField } from '../operate/parts/form.js'
import { useSession } from '../session.js'
import { Button, Field } from '../ui/controls.js'
import { useAction } from '../ui/loading.js'
import { Failure } from '../ui/states.js'
import { TIME_UNITS } from './file/options.js'
import { Outcome, type Written } from './file/outcome.js'
import { upload } from './file/upload.js'
import type { WayProps } from './way.js'

/** Pasted lines go the way of a file, whose answer counts the points and names the line of each fault. */
export function LinesForm({ target, onWritten }: WayProps): VNode {
  const session = useSession()
  const [lines, setLines] = useState('')
  const [precision, setPrecision] = useState('ns')
  const [written, setWritten] = useState<Written>()
  const write = useAction(async () => {
    setWritten(undefined)
    // Only while no unit is given does the gateway warn of times that look too small for nanoseconds.
    const options = { bucket: target.name, format: 'lp', precision: precision === 'ns' ? '' : precision }
    setWritten({ target, report: await upload(session, new Blob([lines]), options).finally(onWritten) })
  })
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault()
        write.run()
      }}
    >
      <Field label="Line protocol" hint="A measurement, its tags, its fields, and a time unless it is now.">
        <textarea
          required
          class="lines"
          rows={5}
          spellcheck={false}
          autocapitalize="off"
          placeholder="room,floor=1 temperature=21.5,occupied=true"
          value={lines}
          onInput={(event) => setLines(event.currentTarget.value)}
        />
      </Field>
      <div class="target-fields">
        <SelectField
          label="Unit of times"
          options={Object.entries(TIME_UNITS)}
          value={precision}
          onChange={setPrecision}
        />
      </div>
      <Failure error={write.error} />
      {written && <Outcome {...written} />}
      <div class="row">
        <Button type="submit" kind="primary" disabled={!target.name} isBusy={write.isRunning}>
          Write points
        </Button>
      </div>
    </form>
  )
}
