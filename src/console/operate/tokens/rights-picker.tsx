import './rights-picker.css'
import type { Permission } from '@influxdata/influxdb-client-apis'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { useSession } from '../../session.js'
import { ACTIONS, permissionOf } from './rights.js'

export interface Resource {
  readonly name: string
  readonly type: string
  readonly id?: string
}

interface RightsPickerProps {
  readonly title: string
  readonly resources: readonly Resource[]
  readonly chosen: readonly Permission[]
  onChange(chosen: Permission[]): void
}

const SEARCHED_FROM = 15
const MOST_SHOWN = 100

/** A box for reading and one for writing beside each resource, where the user holds that right. */
export function RightsPicker({ title, resources, chosen, onChange }: RightsPickerProps): VNode {
  const { may } = useSession()
  const [search, setSearch] = useState('')
  const offered = resources.filter(({ type, id }) => ACTIONS.some((action) => may(action, type, id)))
  const found = offered.filter(({ name }) => name.toLowerCase().includes(search.trim().toLowerCase()))

  function boxOf(action: Permission['action'], { name, type, id }: Resource): VNode | false {
    const others = chosen.filter(
      (each) => !(each.action === action && each.resource.type === type && each.resource.id === id),
    )
    const isChosen = others.length < chosen.length
    return (
      may(action, type, id) && (
        <input
          type="checkbox"
          aria-label={`${action} ${name}`}
          checked={isChosen}
          onChange={() => onChange(isChosen ? others : [...others, permissionOf(action, type, id)])}
        />
      )
    )
  }

  return (
    <div class="rights-picker">
      {offered.length >= SEARCHED_FROM && (
        <input
          type="search"
          aria-label={`Search ${title.toLowerCase()}`}
          placeholder={`Search ${title.toLowerCase()}`}
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
        />
      )}
      <div>
        <table>
          <thead>
            <tr>
              <th scope="col">{title}</th>
              <th scope="col">Read</th>
              <th scope="col">Write</th>
            </tr>
          </thead>
          <tbody>
            {found.slice(0, MOST_SHOWN).map((resource) => (
              <tr key={`${resource.type}/${resource.id}`}>
                <th scope="row">{resource.name}</th>
                {ACTIONS.map((action) => (
                  <td key={action}>{boxOf(action, resource)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {found.length > MOST_SHOWN && (
        <small class="muted">Search to find the other {found.length - MOST_SHOWN}.</small>
      )}
    </div>
  )
}
