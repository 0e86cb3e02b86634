import type { Chunk, ScanRequest, Scope, SummaryRequest } from '../../../model/scan.js'
import { compareText, type Series } from '../../../model/series.js'
import { FluxError } from '../../errors.js'
import type { BucketName, Step, StepContext } from '../../plan/node.js'
import { Column, type ColumnType } from '../../tables/column.js'
import type { Flow } from '../../tables/flow.js'
import { GroupKey, sortedByLabel } from '../../tables/group-key.js'
import { sortedByKey } from '../../tables/key-order.js'
import { haveSameLayout, Table } from '../../tables/table.js'
import { boundColumns } from '../../transforms/window.js'
import { subjectOf } from '../conditions.js'
import { textOf } from './predicate.js'
import { Reading, type Source, seriesColumns } from './source.js'

/** `from`, until the planner joins it with a `range`. */
export class From implements Step {
  constructor(readonly bucket: BucketName) {}

  run(): Flow {
    const name = 'id' in this.bucket ? this.bucket.id : this.bucket.name
    throw new FluxError(
      `cannot submit unbounded read to "${name}"; try bounding 'from' with a call to 'range'`,
    )
  }
}

/** The columns of a read before those of its series. */
const LEADING_COLUMNS = 4

/** Gives the points themselves. */
export abstract class PointRead extends Reading {
  readonly #bounds = boundColumns(this.source.bounds)

  /** The key of the table that a series' points go to. */
  abstract keyOf(series: Series, columns?: readonly Column[]): GroupKey

  abstract with(source: Source): PointRead

  /** Orders the tables, where that is not the order of their series. */
  compareKeys?(a: GroupKey, b: GroupKey): number

  request(scope: Scope): ScanRequest | SummaryRequest {
    return this.source.thinning?.request(scope) ?? scope
  }

  protected keyWith(columns: readonly Column[]): GroupKey {
    return new GroupKey([...this.#bounds, ...columns])
  }

  /** Returns a function that makes a piece of each chunk. */
  pieceMaker(): (chunk: Chunk) => Table {
    let open: { series: Series; key: GroupKey; columns: readonly Column[] } | undefined
    return ({ series, times, values }) => {
      if (open?.series !== series) {
        const columns = seriesColumns(series)
        open = { series, key: this.keyOf(series, columns), columns }
      }
      const columns = [
        ...this.#bounds,
        Column.ofTimes('_time', times),
        Column.of('_value', values),
        ...open.columns,
      ]
      return new Table(open.key, columns, times.length, series)
    }
  }

  protected pieces(run: StepContext): Flow {
    const { thinning } = this.source
    const { database } = run.context.environment
    return this.flowFrom(
      run,
      (scope) => (thinning ? thinning.read(database, scope) : database.scan(scope)),
      this.pieceMaker(),
    )
  }
}

/** A table for each series. */
export class Read extends PointRead {
  keyOf(series: Series, columns: readonly Column[] = seriesColumns(series)): GroupKey {
    return this.keyWith(columns)
  }

  with(source: Source): Read {
    return new Read(source)
  }

  run(run: StepContext): Flow {
    const { database, pushDown } = run.context.environment
    let keys: Promise<GroupKey[]> | undefined
    const foreseeKeys = (): Promise<GroupKey[]> => {
      keys ??= this.scope(run).then(async (scope) =>
        (await database.series(scope)).map((series) => this.keyOf(series)),
      )
      return keys
    }
    return pushDown === false ? this.pieces(run) : { ...this.pieces(run), foreseeKeys }
  }
}

/**
 * A `group` that follows a read directly. Unlike Flux's own, it keeps the bounds in the key, orders tables by
 * the columns as they are listed, and takes a missing tag for an empty one, which comes last.
 */
export class GroupRead extends PointRead {
  readonly #keys = new Map<string, GroupKey>()

  constructor(
    source: Source,
    readonly labels: readonly string[],
  ) {
    super(source)
  }

  keyOf(series: Series): GroupKey {
    const texts = this.labels.map((label) => textOf(series, subjectOf(label)))
    const id = JSON.stringify(texts)
    const key =
      this.#keys.get(id) ??
      this.keyWith(texts.map((text, at) => Column.constant(this.labels[at], 'string', text)))
    this.#keys.set(id, key)
    return key
  }

  with(source: Source): GroupRead {
    return new GroupRead(source, this.labels)
  }

  override compareKeys(a: GroupKey, b: GroupKey): number {
    for (let at = 2; a !== b && at < a.columns.length; at++) {
      const [ours, theirs] = [a.columns[at].constant as string, b.columns[at].constant as string]
      if (ours !== theirs) return ours === '' ? 1 : theirs === '' ? -1 : compareText(ours, theirs)
    }
    return 0
  }

  run(run: StepContext): Flow {
    return sortedByKey(this.pieces(run), run, this.compareKeys, withAllTags)
  }
}

/** Gives the pieces of a group the tags of all its series. Their values must be of one type. */
export function withAllTags(pieces: readonly Table[]): readonly Table[] {
  const [{ columns }] = pieces
  if (pieces.every((piece) => haveSameLayout(piece.columns, columns))) return pieces
  const blanks = new Map<string, Column>()
  for (const piece of pieces) {
    checkSameType(pieces[0].get('_value').type, piece.get('_value').type)
    for (const { label } of piece.columns.slice(LEADING_COLUMNS)) {
      if (!blanks.has(label)) blanks.set(label, Column.constant(label, 'string', ''))
    }
  }
  const tags = sortedByLabel([...blanks.values()])
  return pieces.map((piece) =>
    piece.reshaped([
      ...piece.columns.slice(0, LEADING_COLUMNS),
      ...tags.map((tag) => piece.find(tag.label) ?? tag),
    ]),
  )
}

export function checkSameType(a: ColumnType, b: ColumnType): void {
  if (a !== b) throw new FluxError(`schema collision: cannot group ${a} and ${b} types together`)
}
