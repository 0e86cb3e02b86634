// The bucket into which the user's own data goes.
import type { VNode } from 'preact'
import { type KnownBucket, mayWritePoints } from '../buckets.js'
import { SelectField, TextField } from '../operate/parts/form.js'
import { type Session, useSession } from '../session.js'

export interface Target {
  /** A write takes an id here too. */
  readonly name: string
  /** Absent for a bucket that the first write will create. */
  readonly id?: string
}

export const FIRST_TARGET: Target = { name: 'my-bucket' }

/** A token that may write to a bucket but not read it knows only its id. */
export function targetsOf(session: Session, buckets: readonly KnownBucket[]): Target[] {
  const unlisted = session.permissions.flatMap(({ action, resource: { type, id } }) =>
    action === 'write' &&
    ['buckets', 'points'].includes(type) &&
    id &&
    !buckets.some((bucket) => bucket.id === id)
      ? id
      : [],
  )
  return [
    ...buckets.filter(({ id, type }) => type !== 'system' && mayWritePoints(session, id)),
    ...Array.from(new Set(unlisted), (id) => ({ id, name: id })),
  ]
}

export function TargetFields(props: {
  targets: readonly Target[]
  value: Target
  onChange(target: Target): void
}): VNode {
  const { targets, value, onChange } = props
  const mayCreate = useSession().may('write', 'buckets')
  const options = targets.map(({ id = '', name }) => [id, name] as const)
  return (
    <div class="target-fields">
      {targets.length > 0 && (
        <SelectField
          label="Bucket"
          options={mayCreate ? [...options, ['', 'New bucket…']] : options}
          value={value.id ?? ''}
          onChange={(id) => onChange(targets.find((each) => each.id === id) ?? FIRST_TARGET)}
        />
      )}
      {value.id === undefined && (
        <TextField
          label="Name of the new bucket"
          hint="The first write creates it."
          value={value.name}
          onChange={(name) => onChange({ name })}
        />
      )}
    </div>
  )
}
