import { type Command, InvalidArgumentError, Option } from 'commander'

/** A flag that can also be set in the environment: `--tls-key` as `IOTDB_INFLUX_TLS_KEY`. */
export function flag(usage: string, description: string): Option {
  const option = new Option(usage, description)
  return option.env(`IOTDB_INFLUX_${option.name().toUpperCase().replaceAll('-', '_')}`)
}

/** A switch that may be followed by `true` or `false` would take any word for its value, also a file's name. */
export function keepArgumentsFromSwitches(command: Command): void {
  const parse = command.parseOptions.bind(command)
  const isSwitch = (word: string): boolean =>
    command.options.some(({ long, optional }) => optional && long === word)
  command.parseOptions = (words) => {
    const end = words.includes('--') ? words.indexOf('--') : words.length
    return parse(
      words.map((word, at) =>
        at < end && isSwitch(word) && !/^(true|false)$/.test(words[at + 1]) ? `${word}=true` : word,
      ),
    )
  }
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`)
  }
}

/** For a flag that may be given several times. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text]
}

/** For a flag that takes names with commas between them, and may be given several times. */
export function commaList(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(',').map((name) => name.trim())]
}
