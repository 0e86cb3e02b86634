import { compareText } from '../../model/series.js'
import { overlapOf } from '../../model/time.js'
import { compileExpression } from '../expressions/evaluate.js'
import { isSeriesCall, SIGNATURES } from '../expressions/signatures.js'
import { isTag } from '../expressions/stored-condition.js'
import { typeOf } from '../expressions/types.js'
import { type Call, childrenOf, type Expression, type Page, type Reference } from '../syntax/ast.js'
import { printExpression } from '../syntax/print.js'
import type { BoundSelect, StoredSource } from './bind.js'
import {
  type Block,
  type Blocks,
  gathering,
  inGroup,
  limitRows,
  mapBlocks,
  regroup,
  streamOf,
} from './blocks.js'
import { planCall } from './calls.js'
import { untilNow } from './check.js'
import type { Execution } from './execution.js'
import { fillNulls } from './fill.js'
import { alignFrames, type Frame, mapColumn } from './frames.js'
import { byGroup } from './groups.js'
import { indexRows, isIndexName } from './index-rows.js'
import { isOneGroup, type Selection, withTagKeys } from './selection.js'
import { storedRows, type Wanted } from './stored-rows.js'
import { subqueryRows } from './subquery.js'
import { Windows } from './windows.js'

/** The result of a SELECT, with a column for each output. */
export function planSelect(select: BoundSelect, execution: Execution, outer?: Selection): Blocks {
  if (outer !== undefined) execution.countSubquery()
  const selection = selectionOf(select, execution, outer)
  const { calls, references } = inputsOf(select)
  const { limit, offset } = select.rows
  const maxRows = limit === 0 ? undefined : limit + offset
  const rowsOf = (from: Selection, wanted: Wanted): Blocks => planRows(from, wanted, execution)

  let streams: Blocks[]
  if (calls.length === 0) {
    const isKnown = references.some(({ type }) => type !== 'unknown')
    streams = isKnown ? [rowsOf(selection, { references, isDriven: false, limit: maxRows })] : []
  } else {
    const keepsTime = calls.length === 1 && SIGNATURES.get(calls[0].name)?.role === 'selector'
    streams = calls.map((call) =>
      planCall(call, selection, {
        extras: references,
        keepsTime,
        isAlone: calls.length === 1,
        maxRows,
        rowsOf,
        execution,
      }),
    )
  }
  const limited = streams.map((blocks) => planLimit(blocks, select.rows, selection, execution))
  const joined = limited.length === 1 ? limited[0] : joinByTime(limited, selection.descending, execution)
  const inputs = [...calls, ...references]
  return project(fillNulls(joined, inputs.map(typeOf), selection.fill), inputs, select, execution)
}

/** A subquery takes on the range, the tags, the direction and, if it has none, the interval of its outer query. */
function selectionOf(select: BoundSelect, { context }: Execution, outer?: Selection): Selection {
  const { sources, condition, zone, series } = select
  const interval = select.interval ?? outer?.interval
  const range = outer === undefined ? select.range : overlapOf(select.range, outer.range)
  const dropsEmptyWindows = select.fill === 'null' && (outer !== undefined || select.target !== undefined)
  return {
    sources,
    condition,
    range: select.interval === undefined ? range : untilNow(range, context.now),
    interval,
    windows: interval && new Windows(interval, zone),
    tagKeys: withTagKeys(select.tagKeys, outer?.tagKeys ?? []),
    fill: dropsEmptyWindows ? 'none' : select.fill,
    descending: select.order === 'DESC',
    series: {
      limit: series.limit + (outer?.series.limit ?? 0),
      offset: series.offset + (outer?.series.offset ?? 0),
      tagKeys: outer?.series.tagKeys ?? select.tagKeys,
    },
  }
}

/** What the outputs are computed from, each once. */
function inputsOf({ outputs }: BoundSelect): { calls: Call[]; references: Reference[] } {
  const [calls, references] = [new Map<string, Call>(), new Map<string, Reference>()]
  function visit(node: Expression): void {
    if (node.kind === 'reference') references.set(printExpression(node), node)
    else if (node.kind === 'call' && isSeriesCall(node)) calls.set(printExpression(node), node)
    else childrenOf(node).forEach(visit)
  }
  for (const { expression } of outputs) visit(expression)
  return {
    calls: [...calls.values()],
    references: [...references.values()].sort((a, b) => compareText(a.name, b.name)),
  }
}

function planRows(selection: Selection, wanted: Wanted, execution: Execution): Blocks {
  const { sources, tagKeys, descending, condition } = selection
  const streams = sources.flatMap((source) =>
    source.kind === 'stored'
      ? storedStreams(source, selection, wanted, execution)
      : subqueryRows(planSelect(source, execution, selection), source, condition, wanted),
  )
  const [first] = sources
  if (streams.length > 1)
    return regroup(streams, tagKeys, { descending, tiesFrom: Number(wanted.isDriven) }, execution)
  const isGroupedAlike = first.kind === 'stored' || first.tagKeys.every((key) => tagKeys.includes(key))
  return isGroupedAlike ? streams[0] : regroup(streams, tagKeys, { descending }, execution)
}

/** The rows of points, those of the index, or both. */
function storedStreams(
  source: StoredSource,
  selection: Selection,
  wanted: Wanted,
  execution: Execution,
): Blocks[] {
  const { references, isDriven } = wanted
  const leading = isDriven ? references.slice(0, 1) : references.filter((reference) => !isTag(reference))
  const ofIndex = leading.filter((reference) => isIndexName(reference, source))
  // InfluxDB knows no type for `_fieldKey`, and so gives no raw rows for it alone.
  const isUntyped = !isDriven && leading.every(({ name }) => name === '_fieldKey')
  if (ofIndex.length === 0 || isUntyped) return [storedRows(source, selection, wanted, execution)]
  const readers = ofIndex.length === leading.length ? [indexRows] : [indexRows, storedRows]
  return readers.map((read) => read(source, selection, wanted, execution))
}

function planLimit(blocks: Blocks, page: Page, selection: Selection, execution: Execution): Blocks {
  if (page.limit === 0 && page.offset === 0) return blocks
  execution.steps.add('apply LIMIT and OFFSET to each group')
  return limitRows(blocks, page, isOneGroup(selection))
}

const NO_ROWS: Frame = { times: new BigInt64Array(), columns: [[]] }

/** Puts the results of several calls, of one column each, side by side. */
function joinByTime(streams: readonly Blocks[], descending: boolean, execution: Execution): Blocks {
  execution.steps.add('join the results of the functions by group and time')
  return gathering(streams, execution, (results) => {
    const numbered = results.flatMap((blocks, slot) =>
      blocks.map((block) => ({ group: block.group, block, slot })),
    )
    function joined(members: typeof numbered): Block[] {
      const frames = results.map((): Frame => NO_ROWS)
      for (const { block, slot } of members) frames[slot] = block
      return [inGroup(members[0].group, alignFrames(frames, descending))]
    }
    return streamOf(byGroup(numbered, descending), joined, execution)
  })
}

function project(
  blocks: Blocks,
  inputs: readonly Expression[],
  { outputs }: BoundSelect,
  execution: Execution,
): Blocks {
  const slots = new Map(inputs.map((input, slot) => [printExpression(input), slot]))
  const slotOf = (node: Expression): number | undefined =>
    node.kind === 'call' && typeOf(node) === 'unknown' ? undefined : slots.get(printExpression(node))
  const makers = outputs.map(({ expression }) => {
    const slot = slotOf(expression)
    if (slot !== undefined) return ({ columns }: Frame) => columns[slot]
    execution.steps.add(`compute ${printExpression(expression)} for each row`)
    const evaluate = compileExpression(expression, { slotOf, clause: 'fields' })
    return ({ times, columns }: Frame) => mapColumn(times.length, (row) => evaluate(columns, row))
  })
  return mapBlocks(blocks, (block) => ({ times: block.times, columns: makers.map((make) => make(block)) }))
}
