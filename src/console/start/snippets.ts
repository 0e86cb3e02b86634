// What to paste into a collector, a program or a shell, so that it writes to this gateway.

export interface Destination {
  readonly url: string
  readonly org: string
  readonly bucket: string
  /** Without one, the snippet reads it from the environment. */
  readonly token?: string
}

export const TOKEN_VARIABLE = 'INFLUX_TOKEN'

export const SNIPPETS = { telegraf, sdk, curl }

function telegraf({ url, org, bucket, token }: Destination): string {
  return `[[outputs.influxdb_v2]]
  urls = [${inToml(url)}]
  organization = ${inToml(org)}
  bucket = ${inToml(bucket)}
  token = ${token === undefined ? `"\${${TOKEN_VARIABLE}}"` : inToml(token)}

[[inputs.cpu]]
[[inputs.mem]]`
}

function sdk({ url, org, bucket, token }: Destination): string {
  const text = JSON.stringify
  return `import { InfluxDB, Point } from "iotdb-influxdb-client"

const client = new InfluxDB({
  url: ${text(url)},
  token: ${token === undefined ? `process.env.${TOKEN_VARIABLE}` : text(token)},
})
const writer = client.getWriteApi(${text(org)}, ${text(bucket)})
writer.writePoint(new Point("room").tag("floor", "1").floatField("temperature", 21.5))
await writer.close()`
}

function curl({ url, org, bucket, token }: Destination): string {
  const header =
    token === undefined
      ? `"Authorization: Token $${TOKEN_VARIABLE}"`
      : inShell(`Authorization: Token ${token}`)
  return `curl ${inShell(`${url}/api/v2/write?${new URLSearchParams({ org, bucket })}`)} \\
  --header ${header} \\
  --data-binary 'room,floor=1 temperature=21.5'`
}

/** TOML's escapes are JSON's. Telegraf would take a `$` for the start of a variable, and TOML allows no bare DEL. */
function inToml(text: string): string {
  return JSON.stringify(text).replaceAll('$', '\\u0024').replaceAll('\x7f', '\\u007f')
}

function inShell(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`
}
