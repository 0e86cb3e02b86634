import type { Bucket } from '../../model/bucket.js'
import type { FieldType } from '../../model/columns.js'
import type { MeasurementSchema } from '../../model/scan.js'
import { compareText } from '../../model/series.js'
import { invalid } from '../errors.js'
import { rankedTags, SIGNATURES } from '../expressions/signatures.js'
import { StoredCondition } from '../expressions/stored-condition.js'
import { prevailing, typeErrorOf, typeOf } from '../expressions/types.js'
import {
  type Call,
  type DataType,
  type Expression,
  type Field,
  isPattern,
  mapChildren,
  type Reference,
} from '../syntax/ast.js'
import type { Catalog, Measurements } from './catalog.js'
import type { CheckedSelect } from './check.js'
import { INDEX_NAMES } from './index-rows.js'

/** Measurements of one bucket, which are read together. */
export interface StoredSource {
  readonly kind: 'stored'
  readonly bucket: Bucket
  readonly schemas: ReadonlyMap<string, MeasurementSchema>
  readonly condition: StoredCondition
}

export interface Output {
  readonly expression: Expression
  /** What an outer query calls it. */
  readonly name: string
  /** The same, made unique. */
  readonly column: string
  /** Stands for a tag that `top` or `bottom` names. */
  readonly isRankedTag: boolean
}

/** A SELECT whose names have types, and whose wildcards are spelled out. */
export interface BoundSelect extends Omit<CheckedSelect, 'sources' | 'fields' | 'dimensions'> {
  readonly sources: readonly (StoredSource | BoundSelect)[]
  readonly outputs: readonly Output[]
  /** Sorted. */
  readonly tagKeys: readonly string[]
}

/** The names that the sources of a SELECT offer. */
interface Offer {
  readonly fields: Map<string, DataType>
  readonly tagKeys: Set<string>
}

export function bindSelect(select: CheckedSelect, catalog: Catalog): BoundSelect {
  const bound = bind(select, catalog)
  // As in InfluxDB, such a field of a subquery is no error, but has no type.
  const problem = bound.outputs.map(({ expression }) => typeErrorOf(expression)).find(Boolean)
  if (problem !== undefined) throw invalid(problem)
  return bound
}

function bind(select: CheckedSelect, catalog: Catalog): BoundSelect {
  const subqueries = select.sources.flatMap((source) =>
    source.kind === 'select' ? bind(source, catalog) : [],
  )
  const stored = select.sources.flatMap((source) =>
    source.kind === 'select' ? [] : (catalog.get(source) as Measurements),
  )
  const offer = offerOf(stored, subqueries)
  const tagKeys = expandDimensions(select.dimensions, offer.tagKeys)
  const groupsByPattern = select.dimensions.some(isPattern)
  const ungrouped = groupsByPattern ? [] : [...offer.tagKeys].filter((key) => !tagKeys.includes(key))
  const names = namesForWildcards(offer.fields, ungrouped)
  const selectable = stored.length > 0 ? withIndexNames(offer) : offer
  const fields = select.fields.flatMap(({ expression, alias }) =>
    expandField({ expression: withTypes(expression, selectable), alias }, names),
  )
  const condition = select.condition && withTypes(select.condition, offer)
  const sources = joinByBucket(stored).map(({ bucket, schemas }): StoredSource => {
    return {
      kind: 'stored',
      bucket,
      schemas,
      condition: new StoredCondition(condition, (name) => needsCast(name, schemas)),
    }
  })
  return { ...select, sources: [...sources, ...subqueries], condition, outputs: outputsOf(fields), tagKeys }
}

export function needsCast({ name, type }: Reference, schemas: StoredSource['schemas']): boolean {
  return [...schemas.values()].some(
    ({ fields, periods }) => (fields.get(name) ?? type) !== type || periods.has(name),
  )
}

function offerOf(stored: readonly Measurements[], subqueries: readonly BoundSelect[]): Offer {
  const offer: Offer = { fields: new Map(), tagKeys: new Set() }
  const add = (fields: Iterable<readonly [string, DataType]>, tagKeys: Iterable<string>): void => {
    for (const [name, type] of fields)
      offer.fields.set(name, prevailing(type, offer.fields.get(name) ?? type))
    for (const key of tagKeys) offer.tagKeys.add(key)
  }
  for (const { schemas } of stored) for (const { fields, tagKeys } of schemas.values()) add(fields, tagKeys)
  for (const { outputs, tagKeys } of subqueries) {
    add(
      outputs.map(({ name, expression }) => [name, typeErrorOf(expression) ? 'unknown' : typeOf(expression)]),
      tagKeys,
    )
  }
  return offer
}

/** These can be selected by name, but are no part of a wildcard or a condition. */
function withIndexNames({ fields, tagKeys }: Offer): Offer {
  const names = [...INDEX_NAMES.keys()].filter((name) => !tagKeys.has(name))
  return { fields: new Map([...names.map((name) => [name, 'string'] as const), ...fields]), tagKeys }
}

function withTypes(node: Expression, offer: Offer): Expression {
  if (node.kind !== 'reference') return mapChildren(node, (child) => withTypes(child, offer))
  if (node.type !== 'unknown' && node.type !== 'field') return node
  const type = offer.fields.get(node.name) ?? (offer.tagKeys.has(node.name) ? 'tag' : 'unknown')
  return type === 'tag' && node.type === 'field' ? node : { kind: 'reference', name: node.name, type }
}

function expandDimensions(dimensions: readonly Expression[], known: ReadonlySet<string>): string[] {
  const keys = dimensions.flatMap((dimension) =>
    dimension.kind === 'reference'
      ? dimension.name
      : [...known].filter((key) => patternTakes(dimension, key)),
  )
  return [...new Set(keys)].sort(compareText)
}

function patternTakes(pattern: Expression, name: string): boolean {
  return pattern.kind !== 'regex' || pattern.regex.test(name)
}

/** By name, and a field before a tag of the same name. */
function namesForWildcards(fields: Offer['fields'], tagKeys: readonly string[]): Reference[] {
  if (fields.size === 0) return []
  return [...fields, ...tagKeys.map((key) => [key, 'tag'] as const)]
    .map(([name, type]): Reference => ({ kind: 'reference', name, type }))
    .sort((a, b) => compareText(a.name, b.name))
}

function expandField(field: Field, names: readonly Reference[]): Field[] {
  const { expression } = field
  if (isPattern(expression)) {
    const only = expression.kind === 'wildcard' ? expression.only : undefined
    return names
      .filter(
        ({ name, type }) => patternTakes(expression, name) && only !== (type === 'tag' ? 'field' : 'tag'),
      )
      .map((reference) => ({ expression: reference }))
  }
  if (expression.kind !== 'call') return [field]
  const call = innermostCall(expression)
  const [pattern] = call.args
  if (!isPattern(pattern)) return [field]
  if (pattern.kind === 'wildcard' && pattern.only === 'tag')
    throw invalid(`unable to use tag wildcard in ${call.name}()`)
  const types = SIGNATURES.get(call.name)?.input ?? ['float', 'integer', 'unsigned']
  const substitute = (node: Expression, reference: Reference): Expression =>
    node === pattern ? reference : mapChildren(node, (child) => substitute(child, reference))
  return names
    .filter(({ name, type }) => types.includes(type as FieldType) && patternTakes(pattern, name))
    .map((reference) => ({
      expression: substitute(expression, reference),
      alias: `${nameOf(field)}_${reference.name}`,
    }))
}

function innermostCall(call: Call): Call {
  return call.args[0].kind === 'call' ? innermostCall(call.args[0]) : call
}

function nameOf({ expression, alias }: Field): string {
  const namesIn = (node: Expression): string[] =>
    node.kind === 'binary' ? [node.left, node.right].flatMap(namesIn) : 'name' in node ? [node.name] : []
  return alias ?? namesIn(expression).join('_')
}

/** Aliases keep their names. Any other column whose name is taken gets the next free suffix. */
function outputsOf(fields: readonly Field[]): Output[] {
  const nextSuffix = new Map<string, number>(
    fields.flatMap(({ alias }) => (alias === undefined ? [] : [[alias, 1] as const])),
  )
  const claim = (name: string): string => {
    let suffix = nextSuffix.get(name)
    while (suffix !== undefined && nextSuffix.has(`${name}_${suffix}`)) suffix++
    const column = suffix === undefined ? name : `${name}_${suffix}`
    nextSuffix.set(name, (suffix ?? 0) + 1).set(column, 1)
    return column
  }
  const outputOf = (field: Field, isRankedTag: boolean): Output => {
    const name = nameOf(field)
    return { expression: field.expression, name, column: field.alias ?? claim(name), isRankedTag }
  }
  return fields.flatMap((field) => [
    outputOf(field, false),
    ...rankedTags(field.expression).map((expression) => outputOf({ expression }, true)),
  ])
}

/** A measurement that is named twice is read twice, and so starts another source. */
function joinByBucket(stored: readonly Measurements[]): Measurements[] {
  const joined: { bucket: Bucket; schemas: Map<string, MeasurementSchema> }[] = []
  for (const { bucket, schemas } of stored) {
    const names = [...schemas.keys()]
    const host = joined.find(
      (other) => other.bucket.id === bucket.id && !names.some((name) => other.schemas.has(name)),
    )
    if (host === undefined) joined.push({ bucket, schemas: new Map(schemas) })
    else for (const [name, schema] of schemas) host.schemas.set(name, schema)
  }
  return joined
}
