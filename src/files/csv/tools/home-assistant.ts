// The history that Home Assistant offers for download. One column holds the states of all entities, numbers and words
// alike. Thermostats and the like add columns of attributes, which the rows of other entities leave out.

import { givenTypes, isCode } from '../field-types.js'
import type { Header } from '../header.js'
import { isSameName } from '../layout.js'
import { isNumber, isTooLongForFloat, readValue } from '../numbers.js'
import { plainPoints } from '../plain.js'
import type { CellValue, Column, CsvOptions, CsvRecord, Point } from '../table.js'

const [ENTITY, STATE, TIME] = ['entity_id', 'state', 'last_changed']

export function isHomeAssistant(names: readonly string[]): boolean {
  return [ENTITY, STATE, TIME].every((wanted) => names.some((name) => isSameName(name, wanted)))
}

export function homeAssistantPoints(
  groups: AsyncIterable<CsvRecord[]>,
  delimiter: string,
  options: CsvOptions,
): AsyncIterable<Point[]> {
  const { tags = [], ignore = [], measurementColumn = '' } = options
  const isFree = (name: string): boolean =>
    ![...tags, ...ignore, measurementColumn, ...givenTypes(options).keys()].some((each) =>
      isSameName(each, name),
    )
  // The states are read below, so nothing is to be inferred from them.
  const flags = {
    time: options.time ?? TIME,
    tags: isFree(ENTITY) ? [...tags, ENTITY] : tags,
    types: isFree(STATE) ? [...(options.types ?? []), `${STATE}=string`] : options.types,
  }
  const adjust = async (columns: Column[], header: Header): Promise<Column[]> => {
    if (isFree(STATE)) columns[header.find(STATE)] = await stateColumn(header, delimiter, options)
    return columns
  }
  return plainPoints(groups, delimiter, { ...options, ...flags }, { isSparse: true, adjust })
}

/** The fields are those of Home Assistant's own InfluxDB integration, unless `state` is a field of numbers. */
async function stateColumn(header: Header, delimiter: string, options: CsvOptions): Promise<Column> {
  const isNumeric = (text: string): boolean => isNumber(text) && !isCode(text) && !isTooLongForFloat(text)
  const stored = options.measurement && (await options.schemaOf(options.measurement))?.fields.get(STATE)
  // With --time, a file of numbers alone is an ordinary table, whose field has its column's name.
  const holdsNumbers = stored
    ? stored === 'float'
    : options.time !== undefined && header.cellsAt(header.find(STATE)).every(isNumeric)
  const [numbers, texts] = holdsNumbers ? [STATE, `${STATE}_str`] : ['value', STATE]
  options.note(`states that are numbers go to the field "${numbers}", and the others to "${texts}"`)
  const mark = options.decimal ?? (delimiter === ',' ? '.' : undefined)
  return {
    name: STATE,
    role: 'field',
    read(text): CellValue | undefined {
      if (text === '') return undefined
      return isNumeric(text)
        ? { name: numbers, type: 'float', value: readValue(text, 'float', mark) }
        : { name: texts, type: 'string', value: text }
    },
  }
}
