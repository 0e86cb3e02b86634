import { type Command, InvalidArgumentError } from 'commander'
import { parseDateTime } from '../compute/time/rfc3339.js'
import { ALL_TIME, type TimeRange } from '../model/time.js'

export interface RangeFlags {
  readonly start?: bigint
  readonly stop?: bigint
}

export function addRangeFlags(command: Command): Command {
  return command
    .option('--start <time>', 'only points from this time on, such as 2024-03-15T08:00:00Z', instant)
    .option('--stop <time>', 'only points before this time', instant)
}

export function rangeOf({ start = ALL_TIME.start, stop = ALL_TIME.stop }: RangeFlags): TimeRange {
  if (start >= stop) throw new Error('--start must come before --stop')
  return { start, stop }
}

export function instant(text: string): bigint {
  const parsed = parseDateTime(text)
  if (!parsed) throw new InvalidArgumentError('Write it as 2024-03-15 or 2024-03-15T08:00:00Z.')
  const time = parsed.clock - (parsed.offset ?? 0n)
  return time < ALL_TIME.start ? ALL_TIME.start : time > ALL_TIME.stop ? ALL_TIME.stop : time
}
