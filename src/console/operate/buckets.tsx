import { BucketsAPI } from '@influxdata/influxdb-client-apis'
import { ChartLine, Database, Pencil, Plus, Trash2, Upload } from 'lucide-preact'
import type { VNode } from 'preact'
import { hrefOf, navigate } from '../address.js'
import { mayWritePoints, useBuckets } from '../buckets.js'
import { useSession } from '../session.js'
import { Button, LinkButton } from '../ui/controls.js'
import { type DataColumn, DataTable } from '../ui/data-table.js'
import { describeError } from '../ui/errors.js'
import { useLoading } from '../ui/loading.js'
import { Menu } from '../ui/menu.js'
import { Page } from '../ui/page.js'
import { Empty, Loaded } from '../ui/states.js'
import { BucketDialog, type LimitedBucket } from './buckets/bucket-dialog.js'
import { describeRetention, retentionOf } from './buckets/retention.js'
import { Moment, Name } from './parts/cells.js'
import { type Changes, useChanges } from './parts/changes.js'

export default function BucketsScreen(): VNode {
  const { may } = useSession()
  const buckets = useBuckets()
  const changes = useChanges(buckets.reload)
  const create = (): void => changes.open((onClose) => <BucketDialog onClose={onClose} />)
  const columns: DataColumn<LimitedBucket>[] = [
    {
      title: 'Name',
      cell: ({ name, type, description }) => (
        <Name name={name} badge={type === 'system' && 'System'} detail={description} />
      ),
    },
    {
      title: 'Retention',
      cell: (bucket) => <span class="unbroken">{describeRetention(retentionOf(bucket))}</span>,
    },
    { title: 'Created', cell: ({ createdAt }) => <Moment time={createdAt} /> },
    { title: 'Series', kind: 'number', cell: (bucket) => <SeriesCount bucket={bucket} /> },
    { title: 'Actions', kind: 'actions', cell: (bucket) => <Actions bucket={bucket} changes={changes} /> },
  ]
  return (
    <Page
      title="Buckets"
      description="Where points are kept, and for how long. A series is one field of one set of tags."
      actions={
        may('write', 'buckets') && (
          <Button kind="primary" icon={Plus} onClick={create}>
            New bucket
          </Button>
        )
      }
    >
      <Loaded of={buckets}>
        {(all) =>
          all.length === 0 ? (
            <Empty icon={Database} title="No buckets yet">
              <p>A bucket holds points. The first write to a name also creates one.</p>
            </Empty>
          ) : (
            <DataTable
              label="Buckets"
              items={all}
              columns={columns}
              keyOf={({ id }) => id}
              textOf={({ name, description = '' }) => `${name} ${description}`}
            />
          )
        }
      </Loaded>
      {changes.dialog}
    </Page>
  )
}

/** Each row asks for its own, so a long list costs only as much as is shown of it. */
function SeriesCount({ bucket: { id, maxSeries } }: { bucket: LimitedBucket }): VNode {
  const { request } = useSession()
  const { value, error } = useLoading(
    (signal) => request<{ count: number }>('GET', `/api/v2/buckets/${id}/series`, undefined, signal),
    [id],
  )
  if (value === undefined)
    return (
      <span class="muted" title={error === undefined ? undefined : describeError(error)}>
        {error === undefined ? '…' : 'Unknown'}
      </span>
    )
  return (
    <span>
      {value.count.toLocaleString()}
      {maxSeries && <span class="muted"> of {maxSeries.toLocaleString()}</span>}
    </span>
  )
}

function Actions({ bucket, changes }: { bucket: LimitedBucket; changes: Changes }): VNode {
  const session = useSession()
  const { id, name } = bucket
  const mayChange = session.may('write', 'buckets', id)
  const isUsers = bucket.type !== 'system'
  const remove = (): void =>
    changes.confirm({
      title: 'Delete this bucket?',
      text: (
        <>
          The bucket <strong>{name}</strong> and all its points will be deleted. This cannot be undone.
        </>
      ),
      action: 'Delete bucket',
      done: `Deleted “${name}”.`,
      perform: () => new BucketsAPI(session.client).deleteBucketsID({ bucketID: id }),
    })
  return (
    <>
      <LinkButton
        kind="quiet"
        icon={ChartLine}
        label={`Explore ${name}`}
        href={hrefOf(['explore'], { bucket: name })}
      />
      <Menu
        label={`Actions on ${name}`}
        items={[
          isUsers &&
            mayWritePoints(session, id) && {
              name: 'Add data',
              icon: Upload,
              onChoose: () => navigate(hrefOf(['start'], { bucket: name })),
            },
          mayChange && {
            name: 'Edit',
            icon: Pencil,
            onChoose: () => changes.open((onClose) => <BucketDialog bucket={bucket} onClose={onClose} />),
          },
          mayChange && isUsers && { name: 'Delete', icon: Trash2, isDestructive: true, onChoose: remove },
        ]}
      />
    </>
  )
}
