import { inTurn } from '../../compute/scheduling/pacer.js'
import { hasCode } from '../../model/errors.js'
import type { ReadPlan } from '../../model/scan.js'
import type { QueryContext } from '../context.js'
import { bucketOf } from '../places.js'
import type { Heading, Rows } from '../result.js'
import type { Select } from '../syntax/ast.js'
import { type BoundSelect, bindSelect } from './bind.js'
import type { Block, Blocks } from './blocks.js'
import {
  type Catalog,
  hasWildcards,
  readCatalog,
  Sightings,
  sameCatalog,
  withoutEmptyNames,
} from './catalog.js'
import { type CheckedSelect, checkSelect } from './check.js'
import { Execution } from './execution.js'
import { writeInto } from './into.js'
import { planSelect } from './plan.js'

export async function* runSelect(select: Select, context: QueryContext): AsyncIterable<readonly Rows[]> {
  const checked = await inTurn(() => checkSelect(select, context.now), context.signal)
  const target = select.target && (await bucketOf(select.target, context))
  const { bound, blocks } = await open(checked, context)
  if (target !== undefined) {
    yield [await writeInto(target, blocks, bound, context)]
    return
  }
  const names = [bound.timeName, ...bound.outputs.map(({ column }) => column)]
  let current: { readonly id: string; readonly heading: Heading } | undefined
  function rowsOf({ group, times, columns }: Block): Rows {
    if (current?.id !== group.id) {
      current = {
        id: group.id,
        heading: { name: group.measurement, tags: group.tags, columns: names, zone: bound.zone },
      }
    }
    return { heading: current.heading, times, columns }
  }
  for await (const batch of blocks) yield batch.map(rowsOf)
}

export async function explainSelect(select: Select, context: QueryContext): Promise<ReadPlan> {
  const checked = checkSelect(select, context.now)
  const catalog = await withoutEmptyNames(
    await readCatalog(checked, context, 'complete'),
    checked,
    new Sightings(),
    context,
  )
  const execution = new Execution(context, checked.reach)
  planSelect(bindSelect(checked, catalog), execution)
  const plans = await Promise.all(execution.reads.map((request) => context.database.explain(request())))
  return {
    statements: plans.flatMap(({ statements }) => statements),
    clientSteps: [...new Set(plans.flatMap(({ clientSteps }) => clientSteps)), ...execution.steps],
  }
}

interface Opened {
  readonly bound: BoundSelect
  readonly blocks: Blocks
}

/**
 * A wildcard needs the newest schema, less the names that hold no data. Asking for both first would cost two
 * round trips, so the query starts on the schema at hand. What it reads for its first rows usually shows that
 * every name holds data. Where the guess turns out wrong, the query starts again.
 */
async function open(select: CheckedSelect, context: QueryContext): Promise<Opened> {
  const seen = new Sightings()
  const start = async (catalog: Catalog): Promise<Opened> => {
    const bound = await inTurn(() => bindSelect(select, catalog), context.signal)
    return { bound, blocks: planSelect(bound, new Execution(context, select.reach, seen)) }
  }
  const complete = readCatalog(select, context, 'complete')
  const guessing = context.pushDown && hasWildcards(select) ? guess(select, context, start) : undefined
  try {
    const [catalog, guessed] = await Promise.all([complete, guessing])
    const settled = await withoutEmptyNames(catalog, select, seen, context)
    if (guessed !== undefined && sameCatalog(guessed.catalog, settled))
      return { ...guessed, blocks: guessed.resume() }
    await guessed?.close()
    return await start(settled)
  } catch (error) {
    await guessing?.then(
      (guessed) => guessed?.close(),
      () => undefined,
    )
    throw error
  }
}

interface Guess {
  readonly catalog: Catalog
  readonly bound: BoundSelect
  resume(): Blocks
  close(): Promise<unknown>
}

/** Reads up to the first block. Undefined if the query is at fault, which the schema may be to blame for. */
async function guess(
  select: CheckedSelect,
  context: QueryContext,
  start: (catalog: Catalog) => Promise<Opened>,
): Promise<Guess | undefined> {
  try {
    const catalog = await readCatalog(select, context, 'named')
    const { bound, blocks } = await start(catalog)
    const rest: AsyncIterator<readonly Block[]> = blocks[Symbol.asyncIterator]()
    const first = await rest.next()
    const close = async (): Promise<unknown> => rest.return?.()
    return { catalog, bound, resume: () => resumed(first, rest), close }
  } catch (error) {
    if (hasCode(error, 'invalid')) return undefined
    throw error
  }
}

async function* resumed(
  first: IteratorResult<readonly Block[]>,
  rest: AsyncIterator<readonly Block[]>,
): Blocks {
  try {
    for (let next = first; !next.done; next = await rest.next()) yield next.value
  } finally {
    await rest.return?.()
  }
}
