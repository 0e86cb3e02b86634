import './builder.css'
import { Code } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import { hrefOf } from '../../address.js'
import { useSession } from '../../session.js'
import { Button } from '../../ui/controls.js'
import { useLoading } from '../../ui/loading.js'
import { type Filter, listTagKeys, listValues, type Scope } from '../schema.js'
import { AGGREGATES, NO_AGGREGATE, type Selection, scopeOf } from './selection.js'
import { ValueList } from './value-list.js'

interface BuilderProps {
  readonly buckets: readonly string[]
  readonly selection: Selection
  onChange(selection: Selection): void
  onEdit(): void
}

const WINDOWS = '1s 10s 1m 5m 15m 1h 6h 1d 7d'.split(' ')

/** Fields are narrowed by the measurements, and each tag's values by all else that is chosen. */
export function Builder({ buckets, selection, onChange, onEdit }: BuilderProps): VNode {
  const { bucket, measurements, fields, tags } = selection
  const { mayAny } = useSession()
  const change = (changes: Partial<Selection>): void => onChange({ ...selection, ...changes })
  const isOpen = scopeOf(selection) !== undefined
  const unlessClosed = (text: string): string => (isOpen ? text : 'Choose a measurement.')

  const lists = useRef<HTMLDivElement>(null)
  const tagCount = useRef(tags.length)
  useEffect(() => {
    if (tags.length > tagCount.current) lists.current?.scrollTo({ left: lists.current.scrollWidth })
    tagCount.current = tags.length
  }, [tags.length])

  function chooseBucket([chosen]: readonly string[]): void {
    if (chosen !== bucket) change({ bucket: chosen, measurements: [], fields: [], tags: [] })
  }
  const filterOn = (key: string): Filter => tags.find((tag) => tag.key === key) ?? { key, values: [] }

  return (
    <>
      <div ref={lists} class="builder-lists">
        <ValueList
          title="Buckets"
          isSingle
          names={{ value: buckets }}
          chosen={bucket === undefined ? [] : [bucket]}
          onChange={chooseBucket}
        >
          There is no bucket.
        </ValueList>
        <Listing
          key={bucket}
          title="Measurements"
          scope={bucket === undefined ? undefined : { bucket, filters: [] }}
          column="_measurement"
          chosen={measurements}
          onChange={(chosen) =>
            change(chosen.length > 0 ? { measurements: chosen } : { measurements: [], fields: [], tags: [] })
          }
        >
          {bucket === undefined ? (
            'Choose a bucket.'
          ) : (
            <span>
              This bucket is empty.{' '}
              {mayAny('write', 'buckets') && <a href={hrefOf(['start'])}>Get data in</a>}
            </span>
          )}
        </Listing>
        <Listing
          title="Fields"
          scope={scopeOf({ ...selection, fields: [], tags: [] })}
          column="_field"
          chosen={fields}
          onChange={(chosen) => change({ fields: chosen })}
        >
          {unlessClosed('There are no fields.')}
        </Listing>
        <Listing
          title="Tags"
          scope={scopeOf({ ...selection, tags: [] })}
          chosen={tags.map(({ key }) => key)}
          onChange={(keys) => change({ tags: keys.map(filterOn) })}
        >
          {unlessClosed('These series have no tags.')}
        </Listing>
        {tags.map(({ key, values }) => (
          <Listing
            key={`tag ${key}`}
            title={key}
            scope={scopeOf({ ...selection, tags: tags.filter((tag) => tag.key !== key) })}
            column={key}
            chosen={values}
            onChange={(chosen) =>
              change({ tags: tags.map((tag) => (tag.key === key ? { key, values: chosen } : tag)) })
            }
          >
            {unlessClosed('No series has it, with the other choices.')}
          </Listing>
        ))}
      </div>
      <div class="row builder-summary">
        <label>
          Aggregate
          <select
            value={selection.aggregate}
            onChange={(event) => change({ aggregate: event.currentTarget.value })}
          >
            {[...AGGREGATES, NO_AGGREGATE].map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </label>
        <label>
          Window
          <select
            value={selection.every ?? ''}
            disabled={selection.aggregate === NO_AGGREGATE}
            onChange={(event) => change({ every: event.currentTarget.value || undefined })}
          >
            <option value="">auto</option>
            {[...new Set([...WINDOWS, selection.every ?? WINDOWS[0]])].map((every) => (
              <option key={every}>{every}</option>
            ))}
          </select>
        </label>
        <Button kind="quiet" icon={Code} disabled={!isOpen} onClick={onEdit}>
          Edit as Flux
        </Button>
      </div>
    </>
  )
}

interface ListingProps {
  readonly title: string
  /** Without one, the list is empty. */
  readonly scope?: Scope
  /** Without one, the tags' keys are listed. */
  readonly column?: string
  readonly chosen: readonly string[]
  readonly children: ComponentChildren
  onChange(chosen: readonly string[]): void
}

function Listing({ scope, column, ...list }: ListingProps): VNode {
  const session = useSession()
  const names = useLoading(
    async (signal) => {
      if (scope === undefined) return []
      return column === undefined
        ? listTagKeys(session, scope, signal)
        : listValues(session, scope, column, signal)
    },
    [session, JSON.stringify(scope), column],
  )
  return <ValueList {...list} names={names} />
}
