import { UsersAPI } from '@influxdata/influxdb-client-apis'
import { KeyRound, Plus, Shield, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { inInfluxql } from '../explore/quoting.js'
import { useSession } from '../session.js'
import { Button } from '../ui/controls.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { useLoading } from '../ui/loading.js'
import { Menu } from '../ui/menu.js'
import { Page } from '../ui/page.js'
import { Loaded } from '../ui/states.js'
import { ActiveBadge, Name, None } from './parts/cells.js'
import { type Changes, statusItem, useChanges } from './parts/changes.js'
import { Phrases } from './parts/phrases.js'
import {
  type Account,
  holdsRole,
  listAccounts,
  OPERATOR_NAME,
  ROLE_NAMES,
  rolesOffered,
} from './users/accounts.js'
import { NewUserDialog, PasswordDialog, RoleDialog } from './users/dialogs.js'

const PRIVILEGES: Readonly<Record<string, string>> = {
  READ: 'read',
  WRITE: 'write',
  'ALL PRIVILEGES': 'read and write',
}

export default function UsersScreen(): VNode {
  const session = useSession()
  const accounts = useLoading(() => listAccounts(session), [session])
  const changes = useChanges(accounts.reload)
  const create = (): void => changes.open((onClose) => <NewUserDialog onClose={onClose} />)
  const grants: DataColumn<Account> = { title: 'Grants', cell: (account) => <Grants account={account} /> }
  const columns: DataColumn<Account>[] = [
    { title: 'Name', cell: ({ id, name }) => <Name name={name} badge={id === session.userID && 'You'} /> },
    { title: 'Role', cell: ({ role, isAdmin }) => (isAdmin ? 'Admin' : role ? ROLE_NAMES[role] : <None />) },
    ...(session.isOperator ? [grants] : []),
    { title: 'Status', cell: ({ status }) => <ActiveBadge status={status} /> },
    { title: 'Actions', kind: 'actions', cell: (account) => <Actions account={account} changes={changes} /> },
  ]
  return (
    <Page
      title="Users"
      description="Who can sign in with a password, here and from the clients of InfluxDB 1.x."
      actions={
        session.may('write', 'users') && (
          <Button kind="primary" icon={Plus} onClick={create}>
            New user
          </Button>
        )
      }
    >
      <Loaded of={accounts}>
        {(all) => (
          <DataTable
            label="Users"
            items={all}
            columns={columns}
            keyOf={({ id }) => id}
            textOf={({ name }) => name}
          />
        )}
      </Loaded>
      {changes.dialog}
    </Page>
  )
}

/** Those of InfluxQL's GRANT. Each row asks for its own, so a long list costs only as much as is shown of it. */
function Grants({ account: { name } }: { account: Account }): VNode {
  const { client } = useSession()
  const { value, error } = useLoading(
    (signal) =>
      client.influxql<{ database: string; privilege: string }>(`SHOW GRANTS FOR ${inInfluxql(name)}`, {
        signal,
      }),
    [name],
  )
  if (value === undefined) return <span class="muted">{error === undefined ? '…' : 'Unknown'}</span>
  const held = value.filter(({ privilege }) => privilege in PRIVILEGES)
  return <Phrases phrases={held.map(({ database, privilege }) => `${PRIVILEGES[privilege]} “${database}”`)} />
}

function Actions({ account, changes }: { account: Account; changes: Changes }): VNode {
  const session = useSession()
  const api = new UsersAPI(session.client)
  const { id: userID, name, role = 'owner' } = account
  const mayChange = session.may('write', 'users', userID) && (session.isOperator || !account.isAdmin)
  // Nobody is offered a way to lock themselves out.
  const isFixed = name === OPERATOR_NAME || userID === session.userID
  const remove = (): void =>
    changes.confirm({
      title: 'Delete this user?',
      text: (
        <>
          The user <strong>{name}</strong> will be deleted, and its tokens and tasks will stop working. This
          cannot be undone.
        </>
      ),
      action: 'Delete user',
      done: `Deleted “${name}”.`,
      perform: () => api.deleteUsersID({ userID }),
    })
  return (
    <Menu
      label={`Actions on ${name}`}
      items={[
        mayChange &&
          (userID === session.id || holdsRole(session, role)) && {
            name: 'Set password',
            icon: KeyRound,
            onChoose: () => changes.open((onClose) => <PasswordDialog account={account} onClose={onClose} />),
          },
        !isFixed &&
          !account.isAdmin &&
          rolesOffered(session).length > 0 && {
            name: 'Change role',
            icon: Shield,
            onChoose: () => changes.open((onClose) => <RoleDialog account={account} onClose={onClose} />),
          },
        mayChange &&
          !isFixed &&
          statusItem(changes, account, (status) => api.patchUsersID({ userID, body: { name, status } })),
        mayChange && !isFixed && { name: 'Delete', icon: Trash2, isDestructive: true, onChoose: remove },
      ]}
    />
  )
}
