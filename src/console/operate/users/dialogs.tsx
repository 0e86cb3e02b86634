import { UsersAPI } from '@influxdata/influxdb-client-apis'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { useSession } from '../../session.js'
import { FormDialog } from '../../ui/dialog.js'
import { toast } from '../../ui/toasts.js'
import { SelectField, TextField } from '../parts/form.js'
import { type Account, ROLE_NAMES, type Role, rolesOffered, setRole } from './accounts.js'

const ROLE_HINTS: Readonly<Record<Role, string>> = {
  none: 'May do only what its own tokens and grants allow.',
  member: 'May read everything.',
  owner: 'May read, change and delete everything but other users.',
}

interface AccountDialogProps {
  readonly account: Account
  onClose(): void
}

export function NewUserDialog({ onClose }: { onClose(): void }): VNode {
  const session = useSession()
  const [name, setName] = useState('')
  const [password, setPassword] = useState('')
  const [role, chooseRole] = useState<Role>(rolesOffered(session).includes('member') ? 'member' : 'none')
  // If a later step fails, another try goes on with the user that the first has made.
  const [createdId, setCreatedId] = useState<string>()

  async function create(): Promise<void> {
    const users = new UsersAPI(session.client)
    const userID = createdId ?? (await users.postUsers({ body: { name } })).id ?? ''
    setCreatedId(userID)
    await users.postUsersIDPassword({ userID, body: { password } })
    if (role !== 'none') await setRole(session, userID, role)
    toast(`Created “${name}”.`)
  }

  return (
    <FormDialog title="New user" action="Create user" onSubmit={create} onClose={onClose}>
      <TextField required label="Name" disabled={createdId !== undefined} value={name} onChange={setName} />
      <PasswordField value={password} onChange={setPassword} />
      <RoleField value={role} onChange={chooseRole} />
    </FormDialog>
  )
}

export function PasswordDialog({ account: { id, name }, onClose }: AccountDialogProps): VNode {
  const { client } = useSession()
  const [password, setPassword] = useState('')
  async function save(): Promise<void> {
    await new UsersAPI(client).postUsersIDPassword({ userID: id, body: { password } })
    toast(`“${name}” has a new password.`)
  }
  return (
    <FormDialog title={`Password of ${name}`} action="Set password" onSubmit={save} onClose={onClose}>
      <PasswordField value={password} onChange={setPassword} />
      <p class="muted">
        This signs the user out everywhere, and collectors that use the old password are refused.
      </p>
    </FormDialog>
  )
}

export function RoleDialog({ account, onClose }: AccountDialogProps): VNode {
  const session = useSession()
  const [role, chooseRole] = useState(rolesOffered(session).find((each) => each === account.role) ?? 'none')
  return (
    <FormDialog
      title={`Role of ${account.name}`}
      action="Save"
      onSubmit={() => setRole(session, account.id, role)}
      onClose={onClose}
    >
      <RoleField value={role} onChange={chooseRole} />
    </FormDialog>
  )
}

function PasswordField(props: { value: string; onChange(value: string): void }): VNode {
  return (
    <TextField
      required
      type="password"
      autocomplete="new-password"
      minLength={8}
      label="Password"
      hint="From 8 to 72 characters."
      {...props}
    />
  )
}

function RoleField(props: { value: Role; onChange(value: Role): void }): VNode | null {
  const options = rolesOffered(useSession()).map((role) => [role, ROLE_NAMES[role]] as const)
  return options.length === 0 ? null : (
    <SelectField label="Role" hint={ROLE_HINTS[props.value]} options={options} {...props} />
  )
}
