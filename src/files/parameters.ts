import { InfluxError } from '../model/errors.js'
import { CHOICES, type FileOptions } from './options.js'

/** Each parameter is spelt as the flag of `iotdb-influx write`, which is how the readers' messages name it. */
export function fileOptionsIn(query: URLSearchParams): FileOptions {
  const text = (name: string): string | undefined => query.get(name) || undefined
  const list = (name: string): string[] | undefined =>
    text(name) === undefined
      ? undefined
      : query.getAll(name).flatMap((names) => names.split(',').map((each) => each.trim()))
  const choice = <Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined => {
    const chosen = choices.find((each) => each === text(name))
    if (chosen !== text(name))
      throw new InfluxError(
        'invalid',
        `${name} must be one of ${choices.map((each) => `"${each}"`).join(', ')}`,
      )
    return chosen
  }
  return {
    format: choice('format', CHOICES.format),
    precision: choice('precision', CHOICES.precision),
    encoding: text('encoding'),
    measurement: text('measurement'),
    measurementColumn: text('measurement-column'),
    tags: list('tags'),
    time: text('time'),
    ignore: list('ignore'),
    types: list('types'),
    delimiter: text('delimiter'),
    decimal: choice('decimal', CHOICES.decimal),
    dateOrder: choice('date-order', CHOICES.dateOrder),
    timezone: text('timezone'),
    result: text('result'),
  }
}
