import './view.css'
import type { ViewProperties } from '@influxdata/influxdb-client-apis'
import type { VNode } from 'preact'
import { useErrorBoundary, useMemo } from 'preact/hooks'
import { lazy } from '../ui/lazy.js'
import { Failure } from '../ui/states.js'
import { isEmpty } from './columns.js'
import { Gauge } from './gauge.js'
import { Graph, Histogram } from './graph.js'
import type { Drawn, Given } from './props.js'
import { Remark } from './remark.js'
import { SingleStat } from './single-stat.js'
import { AnswerTable, TableInstead } from './table/table.js'

export type ViewProps = Drawn<ViewProperties>

const Note = lazy(async () => (await import('./note.js')).Note)

/**
 * Draws an answer as InfluxDB's view properties say, of which only `type` is needed: `{ type: 'xy' }` is a graph. It fills
 * its parent, which must have a height or be a flex column.
 */
export function View(props: ViewProps): VNode {
  // Properties that are equal in value keep their identity, so that nothing is drawn again for them.
  const properties = useMemo(() => props.properties, [JSON.stringify(props.properties)])
  const rowCount = props.answer.tables.reduce((sum, { rows }) => sum + rows.length, 0)
  return (
    <div class="view" data-view={properties.type}>
      <Content {...props} properties={properties} />
      {props.answer.isCut && (
        <Remark>These are only the first {rowCount.toLocaleString('en-US')} rows.</Remark>
      )}
    </div>
  )
}

function Content({ properties, ...rest }: ViewProps): VNode {
  const [error, retry] = useErrorBoundary()
  if (error) return <Failure error={error} onRetry={retry} />
  if (properties.type === 'markdown') return <Note text={properties.note ?? ''} />
  if (isEmpty(rest.answer)) return <NoData properties={properties} />
  switch (properties.type) {
    case 'xy':
      return <Graph {...rest} properties={properties} />
    case 'line-plus-single-stat':
      return <Graph {...rest} properties={properties} />
    case 'histogram':
      return <Histogram {...rest} properties={properties} />
    case 'single-stat':
      return <SingleStat {...rest} properties={properties} />
    case 'gauge':
      return <Gauge {...rest} properties={properties} />
    case 'table':
      return <AnswerTable {...rest} properties={properties} />
    case 'simple-table':
      return <AnswerTable {...rest} />
    default:
      return <TableInstead {...rest} reason={`The console does not draw “${properties.type}” cells`} />
  }
}

function NoData({ properties }: { properties: Given<ViewProperties> }): VNode {
  const note = 'showNoteWhenEmpty' in properties && properties.showNoteWhenEmpty && properties.note
  return note ? <Note text={note} /> : <p class="state">No data in this time range</p>
}
