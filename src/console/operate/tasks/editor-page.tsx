import './editor-page.css'
import { TasksAPI } from '@influxdata/influxdb-client-apis'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { hrefOf, navigate } from '../../address.js'
import { type KnownBucket, listBuckets } from '../../buckets.js'
import { QueryEditor } from '../../explore/editor/index.js'
import { inFlux } from '../../explore/quoting.js'
import { useSession } from '../../session.js'
import { Button, LinkButton } from '../../ui/controls.js'
import { useLeaveWarning } from '../../ui/leaving.js'
import { useAction, useLoading } from '../../ui/loading.js'
import { Page } from '../../ui/page.js'
import { Failure, Loaded } from '../../ui/states.js'
import { toast } from '../../ui/toasts.js'
import { TextField } from '../parts/form.js'
import { readTask } from './task.js'

interface Draft {
  /** Absent for a new task. */
  readonly id?: string
  readonly flux: string
  readonly description?: string
}

/** Without an id, it creates a task. */
export function EditorPage({ id }: { id?: string }): VNode {
  const session = useSession()
  // A renewed session must not load it again, which would take away what has been typed.
  const draft = useLoading<Draft>(
    async (signal) =>
      id === undefined ? { flux: exampleFor(await listBuckets(session)) } : readTask(session, id, signal),
    [id],
  )
  return (
    <Page
      title={id === undefined ? 'New task' : 'Edit task'}
      description="Its name and schedule are in “option task”. It runs with the rights of whoever last saved its script."
    >
      <Loaded of={draft}>{(saved) => <TaskForm saved={saved} />}</Loaded>
    </Page>
  )
}

function exampleFor(buckets: readonly KnownBucket[]): string {
  const source = buckets.find(({ type }) => type !== 'system')?.name ?? 'plant'
  return `import "types"

option task = {name: "Hourly means", every: 1h, offset: 1m}

from(bucket: ${inFlux(source)})
  |> range(start: -task.every)
  |> filter(fn: (r) => types.isNumeric(v: r._value))
  |> aggregateWindow(every: 1h, fn: mean)
  |> to(bucket: ${inFlux(`${source}_hourly`)}) // This bucket must exist.
`
}

function TaskForm({ saved }: { saved: Draft }): VNode {
  const { client, orgID } = useSession()
  const [flux, setFlux] = useState(saved.flux)
  const [description, setDescription] = useState(saved.description ?? '')
  const isEdited = flux !== saved.flux
  useLeaveWarning(isEdited)

  const save = useAction(async () => {
    if (flux.trim() === '') throw new Error('The script is empty.')
    const api = new TasksAPI(client)
    // A script that is sent again would make this user the task's owner.
    const { id, name } = await (saved.id === undefined
      ? api.postTasks({ body: { orgID, flux, description } })
      : api.patchTasksID({ taskID: saved.id, body: { flux: isEdited ? flux : undefined, description } }))
    toast(`Saved “${name}”.`)
    navigate(hrefOf(['tasks', id]), { replace: true })
  })
  return (
    <form
      class="card stack task-form"
      onSubmit={(event) => {
        event.preventDefault()
        save.run()
      }}
    >
      <TextField label="Description" value={description} onChange={setDescription} />
      <QueryEditor language="flux" label="Script" value={flux} error={save.error} onChange={setFlux} />
      <Failure error={save.error} />
      <div class="row">
        <Button type="submit" kind="primary" isBusy={save.isRunning}>
          {saved.id === undefined ? 'Create task' : 'Save'}
        </Button>
        <LinkButton href={hrefOf(saved.id === undefined ? ['tasks'] : ['tasks', saved.id])}>
          Cancel
        </LinkButton>
      </div>
    </form>
  )
}
