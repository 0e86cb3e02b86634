// The options that a file may need. The gateway's messages name each as the flag of `iotdb-influx write`.
import type { VNode } from 'preact'
import { SelectField, TextField } from '../../operate/parts/form.js'
import type { FileOptions } from './upload.js'

interface Option {
  readonly label: string
  readonly placeholder?: string
  /** Each value with its name. */
  readonly choices?: Readonly<Record<string, string>>
}

export const TIME_UNITS = { s: 'Seconds', ms: 'Milliseconds', us: 'Microseconds', ns: 'Nanoseconds' }

const OPTIONS: Readonly<Record<string, Option>> = {
  measurement: { label: 'Measurement', placeholder: 'Such as pump' },
  tags: { label: 'Tag columns', placeholder: 'Such as site,line' },
  timezone: { label: 'Time zone', placeholder: 'Such as Europe/Oslo' },
  time: { label: 'Time column', placeholder: 'Such as Day,Hour' },
  'measurement-column': { label: 'Measurement column' },
  ignore: { label: 'Columns to leave out', placeholder: 'Such as id,comment' },
  types: { label: 'Types', placeholder: 'Such as count=integer' },
  'date-order': {
    label: 'Date order',
    choices: { dmy: 'Day first (dmy)', mdy: 'Month first (mdy)', ymd: 'Year first (ymd)' },
  },
  decimal: { label: 'Decimal mark', choices: { '.': 'Point (1.5)', ',': 'Comma (1,5)' } },
  precision: { label: 'Unit of times', choices: TIME_UNITS },
  delimiter: {
    label: 'Delimiter',
    choices: { ',': 'Comma', ';': 'Semicolon', '\t': 'Tab', '|': 'Vertical bar' },
  },
  format: { label: 'Format', choices: { lp: 'Line protocol', csv: 'CSV' } },
  encoding: { label: 'Encoding', placeholder: 'Such as windows-1252' },
  result: { label: 'Result', placeholder: 'Of a Flux query' },
}

/** A flag, or a quotation from the file, in which there is none. */
const FLAG = /"(?:\\.|[^"\\])*"|--([a-z][a-z-]*)/g

/** Puts the label of each option in place of its flag. */
export function withLabels(message: string): string {
  return message.replace(FLAG, (text, name = '') =>
    Object.hasOwn(OPTIONS, name) ? `“${OPTIONS[name].label}”` : text,
  )
}

export function OptionFields({
  options,
  onChange,
}: {
  options: FileOptions
  onChange(options: FileOptions): void
}): VNode {
  return (
    <div class="field-grid">
      {Object.entries(OPTIONS).map(([name, { label, placeholder, choices }]) => {
        const field = {
          label,
          value: options[name] ?? '',
          onChange: (value: string) => onChange({ ...options, [name]: value }),
        }
        return choices ? (
          <SelectField key={name} options={[['', 'Automatic'], ...Object.entries(choices)]} {...field} />
        ) : (
          <TextField key={name} placeholder={placeholder} {...field} />
        )
      })}
    </div>
  )
}
