import type { NewBoard, NewCell } from '../../dashboards/board.js'
import { newProperties } from '../../dashboards/cells/kinds.js'
import { inFlux } from '../../explore/quoting.js'

export const SAMPLE_BOARD = 'Sample: pumping stations'

const MEANS = 'aggregateWindow(every: v.windowPeriod, fn: mean, createEmpty: false)'
const DEGREES = ' °C'

export function sampleBoard(bucket: string): NewBoard {
  function cell(
    name: string,
    type: string,
    [x, y, w, h]: number[],
    [measurement, field, ...steps]: string[],
    more = {},
  ): NewCell {
    const text = [
      `from(bucket: ${inFlux(bucket)})`,
      'range(start: v.timeRangeStart, stop: v.timeRangeStop)',
      `filter(fn: (r) => r._measurement == "${measurement}" and r._field == "${field}")`,
      ...steps,
    ].join('\n  |> ')
    return { name, x, y, w, h, properties: { ...newProperties(type, { language: 'flux', text }), ...more } }
  }
  const digits = (count: number): object => ({ decimalPlaces: { isEnforced: true, digits: count } })
  const unit = (suffix: string): object => {
    const { axes } = newProperties('xy') as { axes: { y: object } }
    return { axes: { ...axes, y: { ...axes.y, suffix } } }
  }
  const levelAt = (site: string): string[] => [
    'tank',
    'level',
    `filter(fn: (r) => r.site == "${site}")`,
    'last()',
  ]
  return {
    name: SAMPLE_BOARD,
    description: `Invented readings from the bucket ${bucket}.`,
    cells: [
      cell('Total flow', 'single-stat', [0, 0, 3, 2], ['pump', 'flow', 'last()', 'group()', 'sum()'], {
        suffix: ' m³/h',
        ...digits(0),
      }),
      cell(
        'Hottest motor',
        'single-stat',
        [3, 0, 3, 2],
        ['pump', 'temperature', 'last()', 'group()', 'max()'],
        { suffix: DEGREES, ...digits(1) },
      ),
      cell('North tank', 'gauge', [6, 0, 3, 2], levelAt('north'), { suffix: '%', ...digits(0) }),
      cell('South tank', 'gauge', [9, 0, 3, 2], levelAt('south'), { suffix: '%', ...digits(0) }),
      cell('Flow', 'xy', [0, 2, 6, 3], ['pump', 'flow', MEANS], unit(' m³/h')),
      cell('Motor temperature', 'xy', [6, 2, 6, 3], ['pump', 'temperature', MEANS], unit(DEGREES)),
      cell('Tank level', 'xy', [0, 5, 6, 3], ['tank', 'level', MEANS], { ...unit('%'), shadeBelow: true }),
      cell('Pressure in bar', 'histogram', [6, 5, 6, 3], ['pump', 'pressure'], { fillColumns: ['pump'] }),
    ],
  }
}
