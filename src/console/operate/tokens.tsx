import { type Authorization, AuthorizationsAPI } from '@influxdata/influxdb-client-apis'
import { KeyRound, Plus, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { useSession } from '../session.js'
import { Button } from '../ui/controls.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { useLoading } from '../ui/loading.js'
import { Menu } from '../ui/menu.js'
import { Page } from '../ui/page.js'
import { Empty, Loaded } from '../ui/states.js'
import { ActiveBadge, Moment, Name } from './parts/cells.js'
import { type Changes, statusItem, useChanges } from './parts/changes.js'
import { Phrases } from './parts/phrases.js'
import { describePermissions, isAllAccess, mayCreateTokens } from './tokens/rights.js'
import { SecretDialog, TokenDialog } from './tokens/token-dialog.js'
import { OPERATOR_NAME } from './users/accounts.js'

type Token = Authorization & Required<Pick<Authorization, 'id' | 'permissions'>>

export default function TokensScreen(): VNode {
  const session = useSession()
  const tokens = useLoading(async () => {
    const { authorizations = [] } = await new AuthorizationsAPI(session.client).getAuthorizations()
    return (authorizations as Token[]).reverse()
  }, [session])
  const changes = useChanges(tokens.reload)
  const [secret, setSecret] = useState<string>()
  const create = (): void =>
    changes.open((onClose) => <TokenDialog onCreated={setSecret} onClose={onClose} />)
  const columns: DataColumn<Token>[] = [
    {
      title: 'Description',
      cell: (token) => <Name name={nameOf(token)} badge={token.id === session.id && 'In use here'} />,
    },
    { title: 'Rights', cell: ({ permissions }) => <Phrases phrases={describePermissions(permissions)} /> },
    { title: 'User', cell: ({ user }) => user },
    { title: 'Created', cell: ({ createdAt }) => <Moment time={createdAt} /> },
    { title: 'Status', cell: ({ status }) => <ActiveBadge status={status} /> },
    { title: 'Actions', kind: 'actions', cell: (token) => <Actions token={token} changes={changes} /> },
  ]
  return (
    <Page
      title="Tokens"
      description="Give each collector and application a token of its own, with only the rights that it needs."
      actions={
        mayCreateTokens(session) && (
          <Button kind="primary" icon={Plus} onClick={create}>
            New token
          </Button>
        )
      }
    >
      <Loaded of={tokens}>
        {(all) =>
          all.length === 0 ? (
            <Empty icon={KeyRound} title="No tokens yet">
              <p>A token that was given to the gateway with --token is not stored, and so is not listed.</p>
            </Empty>
          ) : (
            <DataTable
              label="Tokens"
              items={all}
              columns={columns}
              keyOf={({ id }) => id}
              textOf={(token) =>
                [nameOf(token), token.user, ...describePermissions(token.permissions)].join(' ')
              }
            />
          )
        }
      </Loaded>
      {changes.dialog ?? (secret && <SecretDialog token={secret} onClose={() => setSecret(undefined)} />)}
    </Page>
  )
}

function nameOf({ description, id }: Token): string {
  return description || `Token ${id}`
}

function Actions({ token, changes }: { token: Token; changes: Changes }): VNode | null {
  const { client, may, isOperator, id } = useSession()
  const api = new AuthorizationsAPI(client)
  const [authID, name] = [token.id, nameOf(token)]
  // The operator's own token is listed like any with all access, and only the operator may change it.
  const isBeyondReach = !isOperator && token.user === OPERATOR_NAME && isAllAccess(token.permissions)
  const mayChange = may('write', 'authorizations', authID) && may('write', 'users', token.userID)
  // Whoever ends the token in use may have no other with which to come back.
  if (!mayChange || isBeyondReach || authID === id) return null
  const remove = (): void =>
    changes.confirm({
      title: 'Delete this token?',
      text: (
        <>
          The token <strong>{name}</strong> will stop working for good, and so will the tasks that run with
          it. To stop it for a while, deactivate it instead.
        </>
      ),
      action: 'Delete token',
      done: `Deleted “${name}”.`,
      perform: () => api.deleteAuthorizationsID({ authID }),
    })
  return (
    <Menu
      label={`Actions on ${name}`}
      items={[
        statusItem(changes, { name, status: token.status }, (status) =>
          api.patchAuthorizationsID({ authID, body: { status } }),
        ),
        { name: 'Delete', icon: Trash2, isDestructive: true, onChoose: remove },
      ]}
    />
  )
}
