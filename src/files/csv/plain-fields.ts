// Reads the fields of a plain table, whose cells people and spreadsheets have spelled as they like.

import { quoted } from '../../compute/text/wording.js'
import type { FieldType, FieldValue } from '../../model/columns.js'
import { refuseRounding, typeShownBy } from './field-types.js'
import { areMostly, CellError, type DecimalMark, isMissing, readValue } from './numbers.js'
import type { CellValue, CsvOptions } from './table.js'
import { commonUnit, factorBetween, quantityOf } from './units.js'

/** What Grafana writes where one of several series has no point. */
const NO_POINT = 'undefined'

export interface PlainFieldSource {
  readonly name: string
  /** The first cells that are not empty. */
  readonly sample: readonly string[]
  readonly givenType?: FieldType
  readonly storedType?: FieldType
}

/** A column that was empty in the sample gets its type and unit from its first value. */
export class PlainField {
  #type: FieldType | undefined
  #hasSeenValue = false
  /** In which the values are stored, if any has a unit. It is empty for counts such as `900` and `1.2 K`. */
  #unit: string | undefined

  constructor(
    private readonly source: PlainFieldSource,
    private readonly options: CsvOptions,
  ) {
    this.#type = source.givenType ?? source.storedType
    this.#learn(source.sample)
  }

  /** Those of the sample, without their units. */
  get numbers(): string[] {
    return this.#type === 'string' ? [] : this.source.sample.map((cell) => quantityOf(cell)?.number ?? cell)
  }

  read(text: string, mark: DecimalMark | undefined): CellValue | undefined {
    if (this.#isAbsent(text)) return undefined
    if (!this.#hasSeenValue) this.#learn([text])
    const type = this.#type ?? 'string'
    const quantity = this.#unit === undefined ? undefined : quantityOf(text)
    const number = quantity?.number ?? text
    if (type === 'float' && !this.source.givenType) refuseRounding(number)
    const value = readValue(number, type, mark)
    return { type, value: quantity ? this.#converted(value, quantity.unit, text) : value }
  }

  #isAbsent(text: string): boolean {
    if (this.#type !== 'string') return text === '' || isMissing(text)
    if (text !== NO_POINT || this.source.givenType) return text === ''
    this.#note(`takes ${NO_POINT} for no value; --types ${this.source.name}=string keeps it as text`)
    return true
  }

  #learn(cells: readonly string[]): void {
    const present = cells.filter((cell) => !isMissing(cell))
    if (present.length === 0) return
    this.#hasSeenValue = true
    if (this.#type === 'string' || this.#type === 'boolean') return
    const isQuantities = areMostly(present, (cell) => quantityOf(cell) !== undefined)
    const units = isQuantities ? [...new Set(present.flatMap((cell) => quantityOf(cell)?.unit ?? []))] : []
    const unit = commonUnit(units)
    if (unit === undefined || !units.some(Boolean)) {
      this.#type ??= typeShownBy(present)
      if (units.length > 1 && this.#type === 'string')
        this.#note(`mixes the units ${units.slice(0, 5).map(quoted).join(', ')}, and is read as strings`)
      return
    }
    this.#type ??= 'float'
    this.#unit = unit
    const others = units.filter((other) => other !== unit)
    const converted = others.length > 0 ? `, to which ${others.map(quoted).join(', ')} are converted` : ''
    this.#note(`is read as numbers ${unit ? `in ${quoted(unit)}` : 'without a unit'}${converted}`)
  }

  #converted(value: FieldValue, unit: string, text: string): FieldValue {
    const own = this.#unit ?? ''
    const factor = factorBetween(unit, own)
    if (factor === 1) return value
    // The product's last digit is noise: 1.1 * 1000 is 1100.0000000000002.
    if (factor && typeof value === 'number') return Number((value * factor).toPrecision(15))
    throw new CellError(
      `${quoted(text)} is not in the column's unit, ${quoted(own)}: save the file without formatting, or make the column a string with --types`,
    )
  }

  #note(what: string): void {
    this.options.note(`column ${quoted(this.source.name)} ${what}`)
  }
}
