export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'off'] as const

export type LogLevel = (typeof LOG_LEVELS)[number]

export type LogFields = Readonly<Record<string, string | number | boolean | undefined>>

export type Log = Readonly<Record<Exclude<LogLevel, 'off'>, (message: string, fields?: LogFields) => void>>

/** An error may quote a whole line of a request. */
const LONGEST_TEXT = 1000

/** One JSON object a line, so that no text can pose as another entry. */
export function createLog(threshold: LogLevel, write: (line: string) => void, always?: LogFields): Log {
  const logAt = (level: LogLevel): Log['info'] => {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(threshold)) return () => {}
    return (message, fields) =>
      write(
        `${JSON.stringify({ time: new Date().toISOString(), level, message, ...always, ...fields }, shorten)}\n`,
      )
  }
  return { debug: logAt('debug'), info: logAt('info'), warn: logAt('warn'), error: logAt('error') }
}

function shorten(_key: string, value: unknown): unknown {
  return typeof value === 'string' && value.length > LONGEST_TEXT ? `${value.slice(0, LONGEST_TEXT)}…` : value
}
