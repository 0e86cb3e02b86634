import { AuthorizationsAPI, type Permission } from '@influxdata/influxdb-client-apis'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { useBuckets } from '../../buckets.js'
import { useSession } from '../../session.js'
import { Button, Choice } from '../../ui/controls.js'
import { Copyable } from '../../ui/copy.js'
import { Dialog, FormDialog } from '../../ui/dialog.js'
import { Loaded, Notice } from '../../ui/states.js'
import { TextField } from '../parts/form.js'
import { EVERY_PERMISSION, holdsAll, RESOURCE_NAMES } from './rights.js'
import { RightsPicker } from './rights-picker.js'

const ALL_BUCKETS = { name: 'All buckets', type: 'buckets' }
const OTHER_RESOURCES = Object.entries(RESOURCE_NAMES).map(([type, name]) => ({ type, name }))

export function TokenDialog(props: { onCreated(token: string): void; onClose(): void }): VNode {
  const session = useSession()
  const buckets = useBuckets()
  const [description, setDescription] = useState('')
  const [scope, setScope] = useState<'chosen' | 'all'>('chosen')
  const [chosen, setChosen] = useState<Permission[]>([])

  async function create(): Promise<void> {
    const permissions = scope === 'all' ? [...EVERY_PERMISSION] : chosen
    if (permissions.length === 0) throw new Error('Choose at least one right.')
    const body = { orgID: session.orgID, description, permissions }
    const { token = '' } = await new AuthorizationsAPI(session.client).postAuthorizations({ body })
    props.onCreated(token)
  }

  return (
    <FormDialog title="New token" action="Create token" onSubmit={create} onClose={props.onClose}>
      <TextField
        required
        label="Description"
        placeholder="Such as Telegraf in Oslo"
        value={description}
        onChange={setDescription}
      />
      {holdsAll(session, EVERY_PERMISSION) && (
        <Choice
          label="Rights"
          options={{ chosen: 'Chosen rights', all: 'All access' }}
          value={scope}
          onChange={setScope}
        />
      )}
      {scope === 'all' ? (
        <Notice tone="warning">
          This token can read, change and delete every bucket, and make further tokens.
        </Notice>
      ) : (
        <>
          <Loaded of={buckets}>
            {(all) => (
              <RightsPicker
                title="Buckets"
                resources={[ALL_BUCKETS, ...all.map(({ id, name }) => ({ id, name, type: 'buckets' }))]}
                chosen={chosen}
                onChange={setChosen}
              />
            )}
          </Loaded>
          <details class="folded">
            <summary>Dashboards, tasks and more</summary>
            <RightsPicker
              title="Resources"
              resources={OTHER_RESOURCES}
              chosen={chosen}
              onChange={setChosen}
            />
          </details>
        </>
      )}
    </FormDialog>
  )
}

export function SecretDialog({ token, onClose }: { token: string; onClose(): void }): VNode {
  return (
    <Dialog title="Your new token" onClose={onClose}>
      <Copyable name="the token" text={token} />
      <Notice tone="warning">Copy it now. The store keeps only a hash, so it cannot be shown again.</Notice>
      <div class="row dialog-actions">
        <Button kind="primary" onClick={() => onClose()}>
          Done
        </Button>
      </div>
    </Dialog>
  )
}
