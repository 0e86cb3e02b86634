import { type ExportRequest, exportText } from '../../api/export/text.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import type { ExportFlags } from '../commands/export.js'
import { print, save } from '../output.js'
import { rangeOf } from '../range-flags.js'
import { type RemoteGateway, remoteGatewayOf } from '../remote-gateway.js'
import { storeUrlOf } from '../store-flags.js'
import { type Advance, counted, quoted, say, withProgress } from '../terminal.js'
import { withExistingDatabase } from '../with-database.js'

type Request = Omit<ExportRequest, 'bucket'>

export async function exportBucket(flags: ExportFlags): Promise<void> {
  const { output = '-' } = flags
  const format = flags.format ?? (/\.csv(\.gz)?$/i.test(output) ? 'csv' : 'lp')
  const request = { format, range: rangeOf(flags), measurements: flags.measurement }
  let amount = counted(0, 'value')
  const deliver = (textOf: (advance: Advance) => AsyncIterable<string | Uint8Array>): Promise<void> =>
    withProgress('exporting', (advance) => {
      const text = textOf((detail, fraction) => {
        amount = detail
        if (output !== '-' || !process.stdout.isTTY) advance(detail, fraction)
      })
      return output === '-' ? print(text) : save(text, output)
    })

  const gateway = remoteGatewayOf(flags)
  if (gateway) await deliver((advance) => download(gateway, flags.bucket, request, advance))
  else {
    await withExistingDatabase(storeUrlOf(flags), async (database) => {
      // Not by name, which would create a missing system bucket.
      const bucket = (await database.buckets.list()).find(({ name }) => name === flags.bucket)
      if (!bucket) throw new Error(`bucket ${quoted(flags.bucket)} not found`)
      await deliver((advance) =>
        exportText(database, { bucket, ...request }, (values, fraction) =>
          advance(counted(values, 'value'), fraction),
        ),
      )
    })
  }
  if (output !== '-') say(`exported ${amount} to ${output}`)
}

async function* download(
  gateway: RemoteGateway,
  bucket: string,
  { format, range, measurements = [] }: Request,
  advance: Advance,
): AsyncGenerator<Uint8Array> {
  const query = new URLSearchParams({
    bucket,
    format,
    start: formatRfc3339(range.start),
    stop: formatRfc3339(range.stop),
  })
  for (const name of measurements) query.append('measurement', name)
  const { body } = await gateway.send(`/api/v2/export?${query}`)
  let bytes = 0
  try {
    for await (const part of body ?? []) {
      bytes += part.length
      advance(counted(bytes, 'byte'))
      yield part
    }
  } catch {
    throw new Error(`the answer of ${gateway.url} broke off: its log has the cause`)
  }
}
