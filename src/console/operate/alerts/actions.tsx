import { Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import { hrefOf, navigate } from '../../address.js'
import { useSession } from '../../session.js'
import { Menu } from '../../ui/menu.js'
import { type Changes, statusItem } from '../parts/changes.js'
import { type Alert, type AlertType, NOUNS, pathOf } from './alert.js'

export function AlertActions({
  type,
  alert,
  changes,
}: {
  type: AlertType
  alert: Alert
  changes: Changes
}): VNode | null {
  const { may, request } = useSession()
  const [noun, path] = [NOUNS[type], pathOf(type, alert.id)]
  if (!may('write', type, alert.id)) return null
  const remove = (): void =>
    changes.confirm({
      title: `Delete this ${noun}?`,
      text: (
        <>
          The {noun} <strong>{alert.name}</strong> will be deleted, and will raise no more alerts. This cannot
          be undone.
        </>
      ),
      action: `Delete ${noun}`,
      done: `Deleted “${alert.name}”.`,
      perform: () => request('DELETE', path).then(() => navigate(hrefOf(['alerts']), { replace: true })),
    })
  return (
    <Menu
      label={`Actions on ${alert.name}`}
      items={[
        statusItem(changes, alert, (status) => request('PATCH', path, { status })),
        { name: 'Delete', icon: Trash2, isDestructive: true, onChoose: remove },
      ]}
    />
  )
}
