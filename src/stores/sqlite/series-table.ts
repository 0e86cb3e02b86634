// Keeps the tree's names, with one row for each series or claim. It enforces IoTDB's rules, so that both stores refuse
// the same things: a series has one type, and no node is both a series and a prefix of others. Every method runs within
// a transaction.
import { entryOf } from '../../compute/collections/collections.js'
import { InfluxError } from '../../model/errors.js'
import { fixedPrefixOf, isExact, matchesPattern } from '../patterns.js'
import {
  type Claim,
  type Path,
  PathConflictError,
  type Pattern,
  type SeriesPath,
  type StoredSeries,
  type StoreType,
} from '../store.js'
import type { Connection } from './connection.js'

export interface SeriesRow {
  readonly id: bigint
  readonly field: string
  readonly type: StoreType
  readonly alias: string | null
}

export interface DeviceRows {
  readonly device: Path
  readonly series: SeriesRow[]
}

type Cells = [id: bigint, device: string, field: string, type: StoreType, alias: string | null]

const SELECT = 'SELECT id, device, field, type, alias FROM series'
const MOST_ROWS_TO_REWRITE = 100_000

/**
 * The text under which a path is stored. Nodes hold no control characters, so with a tab after each, the keys of a
 * subtree sort next to one another.
 */
export function keyOf(path: Path): string {
  return path.length === 0 ? '' : `${path.join('\t')}\t`
}

export function pathOf(key: string): Path {
  return key.split('\t').slice(0, -1)
}

/** The keys of the path and of all below it: from the first, up to but not including the second. */
export function subtreeOf(path: Path): [string, string] {
  const key = keyOf(path)
  return [key, path.length === 0 ? '\u{10ffff}\u{10ffff}' : `${key.slice(0, -1)}\n`]
}

export class SeriesTable {
  /** Set when a claim is removed, and cleared by whoever then erases its leftovers. */
  hasRemovedClaims = false
  readonly #connection: Connection

  constructor(connection: Connection) {
    this.#connection = connection
  }

  /** The matching devices, each once, with those of their series that have one of these names. */
  find(patterns: readonly Pattern[], fields?: readonly string[]): DeviceRows[] {
    const devices = new Map<string, DeviceRows>()
    const wanted = new Set(fields)
    const seen = new Set<bigint>()
    for (const pattern of patterns) {
      for (const [id, key, field, type, alias] of this.#candidates(pattern, fields)) {
        if (seen.has(id) || (fields !== undefined && !wanted.has(field))) continue
        const rows = devices.get(key) ?? { device: pathOf(key), series: [] }
        if (!matchesPattern(pattern, rows.device)) continue
        seen.add(id)
        rows.series.push({ id, field, type, alias })
        devices.set(key, rows)
      }
    }
    return [...devices.values()]
  }

  /** The series at and below the path that follow `last`, in a fixed order. Those of one device share its array. */
  pageBelow(path: Path, last: SeriesPath | undefined, count: number): StoredSeries[] {
    const [first, end] = subtreeOf(path)
    const devices = new Map<string, Path>()
    return this.#connection
      .rows<Cells>(
        `${SELECT} WHERE (device, field) > (?, ?) AND device < ? ORDER BY device, field LIMIT ?`,
        last ? keyOf(last.device) : first,
        last?.field ?? '',
        end,
        BigInt(count),
      )
      .map(([, key, field, type]) => ({ device: entryOf(devices, key, () => pathOf(key)), field, type }))
  }

  findOrCreate(device: Path, field: string, type: StoreType): Pick<SeriesRow, 'id' | 'type'> {
    const [found] = this.#connection.rows<[bigint, StoreType]>(
      'SELECT id, type FROM series WHERE device = ? AND field = ?',
      keyOf(device),
      field,
    )
    if (found === undefined) return { id: this.#create(device, field, type, null), type }
    if (found[1] === type) return { id: found[0], type }
    throw new InfluxError(
      'unprocessable entity',
      `${nameOf([...device, field])} holds ${found[1]}, not ${type}`,
    )
  }

  claim({ device, name, alias }: Claim): boolean {
    if ([name, alias].some((one) => this.#isSeries(device, one))) return false
    this.#create(device, name, 'boolean', alias)
    return true
  }

  isOccupied(path: Path): boolean {
    return this.#isPrefix(path) || this.#isSeries(path.slice(0, -1), path.at(-1) ?? '')
  }

  count(path: Path): number {
    const sql = 'SELECT count(*) FROM series WHERE device >= ? AND device < ?'
    return Number(this.#connection.rows<[bigint]>(sql, ...subtreeOf(path))[0][0])
  }

  idOf({ device, field }: SeriesPath): bigint | undefined {
    const sql = 'SELECT id FROM series WHERE device = ? AND field = ?'
    return this.#connection.rows<[bigint]>(sql, keyOf(device), field)[0]?.[0]
  }

  /** The id of any one series below the path. */
  anyBelow(path: Path): bigint | undefined {
    const sql = 'SELECT id FROM series WHERE device >= ? AND device < ? LIMIT 1'
    return this.#connection.rows<[bigint]>(sql, ...subtreeOf(path))[0]?.[0]
  }

  /** The series must have no chunks left. */
  remove(id: bigint): void {
    const sql = 'DELETE FROM series WHERE id = ? RETURNING alias IS NOT NULL'
    if (this.#connection.rows<[bigint]>(sql, id)[0]?.[0]) this.hasRemovedClaims = true
  }

  /**
   * SQLite overwrites a deleted row, but not the copies that it left between other rows when it moved it. They go only
   * when the table is written anew, which cannot be sliced and so is not done for a large one. The ids stay.
   */
  eraseLeftovers(): void {
    const [[count]] = this.#connection.rows<[bigint]>('SELECT count(*) FROM series')
    if (count > MOST_ROWS_TO_REWRITE) return
    this.#connection.exec(`
      CREATE TEMP TABLE kept AS SELECT * FROM series ORDER BY id;
      DELETE FROM series;
      INSERT INTO series SELECT * FROM kept;
      DROP TABLE kept`)
  }

  #create(device: Path, field: string, type: StoreType, alias: string | null): bigint {
    const path = [...device, field]
    if (this.#isPrefix(path)) throw new PathConflictError(`${nameOf(path)} is a prefix of other series`)
    // The ancestors of a device that exists have been checked before.
    const depth = this.#isPrefix(device)
      ? -1
      : device.findIndex((node, at) => this.#isSeries(device.slice(0, at), node))
    if (depth >= 0) throw new PathConflictError(`${nameOf(device.slice(0, depth + 1))} is a series`)
    const sql = 'INSERT INTO series VALUES (NULL, ?, ?, ?, ?)'
    return this.#connection.run(sql, keyOf(device), field, type, alias).lastInsertedId
  }

  #isPrefix(path: Path): boolean {
    return this.anyBelow(path) !== undefined
  }

  #isSeries(device: Path, name: string): boolean {
    const ofDevice = 'SELECT 1 FROM series WHERE device = ?1'
    const sql = `${ofDevice} AND field = ?2 UNION ALL ${ofDevice} AND alias = ?2`
    return this.#connection.rows(sql, keyOf(device), name).length > 0
  }

  /**
   * The pattern's series, and perhaps others. SQLite rules out what it can, since skipping a row there is much cheaper
   * than bringing it into JavaScript.
   */
  #candidates(pattern: Pattern, fields: readonly string[] = []): Cells[] {
    const only = fields.length === 1 ? fields : []
    const ofField = only.length === 1 ? ' AND field = ?' : ''
    if (isExact(pattern))
      return this.#connection.rows(`${SELECT} WHERE device = ?${ofField}`, keyOf(pattern), ...only)
    const lastNode = pattern.findLast((node) => typeof node === 'string') ?? ''
    return this.#connection.rows(
      `${SELECT} WHERE device >= ? AND device < ? AND instr(device, ?)${ofField}`,
      ...subtreeOf(fixedPrefixOf(pattern)),
      `${lastNode}\t`,
      ...only,
    )
  }
}

function nameOf(path: Path): string {
  return ['root', ...path].join('.')
}
