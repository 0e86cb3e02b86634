// Parsers for the flags of the commands that start an IoTDB.
import { InvalidArgumentError } from 'commander'

export function wholeNumberUpTo(most: number): (text: string) => number {
  return (text) => {
    if (!/^[1-9]\d*$/.test(text) || Number(text) > most) throw new InvalidArgumentError(`Give 1 to ${most}.`)
    return Number(text)
  }
}

export function addProperty(text: string, properties: Record<string, string> = {}): Record<string, string> {
  const [, key, value] = /^([^=]+)=(.*)$/.exec(text) ?? []
  if (key === undefined) throw new InvalidArgumentError('Give key=value.')
  return { ...properties, [key]: value }
}
