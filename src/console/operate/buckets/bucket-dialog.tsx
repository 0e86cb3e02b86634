import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import type { KnownBucket } from '../../buckets.js'
import { useSession } from '../../session.js'
import { FormDialog } from '../../ui/dialog.js'
import { Notice } from '../../ui/states.js'
import { toast } from '../../ui/toasts.js'
import { SelectField, TextField } from '../parts/form.js'
import { describeRetention, retentionOf, UNIT_SECONDS, UNITS, type Unit, unitOf } from './retention.js'

export type LimitedBucket = KnownBucket & { readonly maxSeries?: number }

/** Without a bucket, it creates one. */
export function BucketDialog({ bucket, onClose }: { bucket?: LimitedBucket; onClose(): void }): VNode {
  const { request, may, orgID } = useSession()
  const before = bucket ? retentionOf(bucket) : 0
  const [name, setName] = useState(bucket?.name ?? '')
  const [description, setDescription] = useState(bucket?.description ?? '')
  const [unit, setUnit] = useState<Unit | 'forever'>(before === 0 ? 'forever' : unitOf(before))
  const [length, setLength] = useState(before === 0 ? '30' : String(before / UNIT_SECONDS[unitOf(before)]))
  const [maxSeries, setMaxSeries] = useState(String(bucket?.maxSeries ?? ''))
  const everySeconds = unit === 'forever' ? 0 : Number(length) * UNIT_SECONDS[unit]
  const losesPoints = bucket !== undefined && everySeconds > 0 && (before === 0 || everySeconds < before)

  async function save(): Promise<void> {
    const retentionRules = bucket && everySeconds === before ? undefined : [{ type: 'expire', everySeconds }]
    const settings = { name, description, retentionRules, maxSeries: Number(maxSeries) }
    if (bucket) await request('PATCH', `/api/v2/buckets/${bucket.id}`, settings)
    else await request('POST', '/api/v2/buckets', { orgID, ...settings })
    toast(`${bucket ? 'Saved' : 'Created'} “${name}”.`)
  }

  return (
    <FormDialog
      title={bucket ? 'Edit bucket' : 'New bucket'}
      action={losesPoints ? 'Save and delete older points' : bucket ? 'Save' : 'Create bucket'}
      isDestructive={losesPoints}
      onSubmit={save}
      onClose={onClose}
    >
      <TextField
        required
        label="Name"
        hint={
          bucket &&
          name !== bucket.name &&
          'Collectors, queries and tasks that use the old name must be changed too.'
        }
        disabled={bucket?.type === 'system' || !may('write', 'buckets')}
        value={name}
        onChange={setName}
      />
      <TextField label="Description" value={description} onChange={setDescription} />
      <div class="field-grid">
        <SelectField
          label="Keep points"
          options={[['forever', 'Forever'], ...UNITS.map((each) => [each, `A number of ${each}s`] as const)]}
          value={unit}
          onChange={setUnit}
        />
        {unit !== 'forever' && (
          <TextField
            required
            type="number"
            min={1}
            label={`Number of ${unit}s`}
            value={length}
            onChange={setLength}
          />
        )}
      </div>
      {losesPoints && (
        <Notice tone="warning">
          The points of <strong>{bucket.name}</strong> that are older than {describeRetention(everySeconds)}{' '}
          will be deleted. This cannot be undone.
        </Notice>
      )}
      <TextField
        type="number"
        min={1}
        label="Limit of series"
        placeholder="None"
        hint="At the limit, points of new series are refused."
        value={maxSeries}
        onChange={setMaxSeries}
      />
    </FormDialog>
  )
}
