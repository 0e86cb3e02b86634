import './range-picker.css'
import { Clock, ZoomOut } from 'lucide-preact'
import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import type { TimeRange } from '../queries/query.js'
import { durationMsOf, spanOf } from '../queries/time-range.js'
import { Button, Field } from '../ui/controls.js'
import { Popover } from '../ui/menu.js'
import { Failure } from '../ui/states.js'
import { formatExactTime, formatOffset, formatTime, MINUTE, offsetAt, SECOND, TIME_LIMIT } from './time.js'
import { readTypedTime } from './typed-time.js'
import { LOCAL_ZONE } from './zone.js'

interface Props {
  readonly range: TimeRange
  /** An IANA name. `LOCAL_ZONE` and `parseZone` give one. */
  readonly zone: string
  onRangeChange(range: TimeRange): void
  onZoneChange(zone: string): void
}

const PRESETS = ['5m', '15m', '1h', '3h', '6h', '12h', '24h', '2d', '7d', '30d']
const UNITS: Record<string, string> = { s: 'second', m: 'minute', h: 'hour', d: 'day', w: 'week' }

/** A button that names the time range and opens its choices. An absolute range can also be zoomed out of. */
export function RangePicker({ range, zone, onRangeChange, onZoneChange }: Props): VNode {
  const text = (
    <>
      <span class="visually-hidden">Time range: </span>
      <span class="range-name">{describeRange(range, zone)}</span>
      {zone !== LOCAL_ZONE && <span class="muted">{zone.split('/').at(-1)?.replaceAll('_', ' ')}</span>}
    </>
  )
  return (
    <div class="range-picker">
      <Popover icon={Clock} text={text}>
        {(close) => {
          const choose = (chosen: TimeRange): void => {
            close()
            onRangeChange(chosen)
          }
          return (
            <div class="range-panel">
              <Presets range={range} onChoose={choose} />
              <div class="range-forms">
                <RelativeForm range={range} onChoose={choose} />
                <AbsoluteForm range={range} zone={zone} onChoose={choose} />
                <ZoneField zone={zone} onChoose={onZoneChange} />
              </div>
            </div>
          )
        }}
      </Popover>
      {'start' in range && (
        <Button icon={ZoomOut} label="Zoom out" onClick={() => onRangeChange(doubled(range))} />
      )}
    </div>
  )
}

export function describeRange(range: TimeRange, zone: string): string {
  if ('last' in range) {
    const [, count, unit] = /^(\d+)([smhdw])$/.exec(range.last) ?? []
    if (!unit) return `Past ${range.last}`
    return count === '1' ? `Past ${UNITS[unit]}` : `Past ${count} ${UNITS[unit]}s`
  }
  const [start, stop] = spanOf(range)
  const differ = (a: number, b: number, part: string): boolean =>
    formatTime(a, zone, part) !== formatTime(b, zone, part)
  const day = differ(start, Date.now(), 'YYYY') || differ(start, stop, 'YYYY') ? 'MMM D, YYYY' : 'MMM D,'
  const clock =
    stop - start < 2 * SECOND ? 'HH:mm:ss.sss' : start % MINUTE || stop % MINUTE ? 'HH:mm:ss' : 'HH:mm'
  const full = `${day} ${clock}`
  return `${formatTime(start, zone, full)} – ${formatTime(stop, zone, differ(start, stop, day) ? full : clock)}`
}

/** Twice as long. It grows into the past rather than into the future. */
function doubled(range: TimeRange): TimeRange {
  const [start, stop] = spanOf(range)
  const length = Math.max(stop - start, 1)
  const later = Math.max(stop, Math.min(stop + Math.floor(length / 2), wholeSecond(Date.now())))
  return {
    start: new Date(Math.max(later - 2 * length, -TIME_LIMIT)).toISOString(),
    stop: new Date(later).toISOString(),
  }
}

function wholeSecond(instant: number): number {
  return Math.floor(instant / SECOND) * SECOND
}

interface PartProps {
  readonly range: TimeRange
  onChoose(range: TimeRange): void
}

function Presets({ range, onChoose }: PartProps): VNode {
  return (
    <div class="range-presets">
      {PRESETS.map((last) => (
        <Button
          key={last}
          kind="quiet"
          aria-current={'last' in range && range.last === last}
          onClick={() => onChoose({ last })}
        >
          {describeRange({ last }, 'UTC')}
        </Button>
      ))}
    </div>
  )
}

/** Submits a form's range, or keeps the error that reading it threw. */
function useRangeForm(
  read: () => TimeRange,
  onChoose: PartProps['onChoose'],
): [unknown, (event: Event) => void] {
  const [error, setError] = useState<unknown>()
  function submit(event: Event): void {
    event.preventDefault()
    // The picker may stand within another form.
    event.stopPropagation()
    try {
      onChoose(read())
    } catch (failure) {
      setError(failure)
    }
  }
  return [error, submit]
}

function RelativeForm({ range, onChoose }: PartProps): VNode {
  const [text, setText] = useState('last' in range && !PRESETS.includes(range.last) ? range.last : '')
  const [error, submit] = useRangeForm(() => {
    const last = text.replace(/^\s*-|\s/g, '')
    const length = durationMsOf(last)
    if (length === undefined)
      throw new Error('Write a duration such as 90m or 1h30m. The units are ms, s, m, h, d and w.')
    if (length > TIME_LIMIT) throw new Error('That reaches further back than any point can be.')
    return { last }
  }, onChoose)
  return (
    <form onSubmit={submit}>
      <div class="range-line">
        <Field label="Past duration">
          <input
            value={text}
            placeholder="90m, 1h30m, 2w"
            autocapitalize="off"
            onInput={(event) => setText(event.currentTarget.value)}
          />
        </Field>
        <Button type="submit">Use</Button>
      </div>
      <Failure error={error} />
    </form>
  )
}

function AbsoluteForm({ range, zone, onChoose }: PartProps & { zone: string }): VNode {
  const [shown] = useState(() => {
    const [start, stop] = spanOf(range).map((end) => new Date(wholeSecond(end)).toISOString())
    return 'last' in range ? { start, stop } : range
  })
  // A field follows the zone until something is typed into it.
  const [typed, setTyped] = useState<{ start?: string; stop?: string }>({})
  const textOf = (end: 'start' | 'stop'): string => typed[end] ?? formatExactTime(shown[end], zone)
  const [error, submit] = useRangeForm(() => {
    const [start, stop] = [
      readTypedTime(textOf('start'), zone, 'start'),
      readTypedTime(textOf('stop'), zone, 'stop'),
    ]
    if (Date.parse(start) >= Date.parse(stop)) throw new Error('The start must be before the stop.')
    return { start, stop }
  }, onChoose)
  return (
    <form onSubmit={submit}>
      {(['start', 'stop'] as const).map((end) => (
        <Field key={end} label={end === 'start' ? 'Start' : 'Stop'}>
          <input
            value={textOf(end)}
            placeholder="YYYY-MM-DD HH:mm:ss"
            onInput={(event) => setTyped({ ...typed, [end]: event.currentTarget.value })}
          />
        </Field>
      ))}
      <Failure error={error} />
      <Button type="submit" kind="primary">
        Use these times
      </Button>
    </form>
  )
}

function ZoneField({ zone, onChoose }: { zone: string; onChoose(zone: string): void }): VNode {
  const others = new Set([...Intl.supportedValuesOf('timeZone'), zone])
  others.delete(LOCAL_ZONE)
  others.delete('UTC')
  return (
    <Field label="Time zone" hint={`Now UTC${formatOffset(offsetAt(Date.now(), zone))}`}>
      <select value={zone} onChange={(event) => onChoose(event.currentTarget.value)}>
        <option value={LOCAL_ZONE}>Local ({LOCAL_ZONE})</option>
        {LOCAL_ZONE !== 'UTC' && <option value="UTC">UTC</option>}
        <optgroup label="Other zones">
          {[...others].sort().map((name) => (
            <option key={name} value={name}>
              {name.replaceAll('_', ' ')}
            </option>
          ))}
        </optgroup>
      </select>
    </Field>
  )
}
