import type { Transport } from '@influxdata/influxdb-client'

export interface Post {
  readonly path: string
  readonly contentType: string
  readonly body: string
  readonly signal: AbortSignal | undefined
}

/** Gives the answer as text. `Transport.request` would parse it, and round its 64-bit integers. */
export function post(transport: Transport, { path, contentType, body, signal }: Post): Promise<string> {
  const decoder = new TextDecoder()
  let text = ''
  return new Promise((resolve, reject) => {
    transport.send(
      path,
      body,
      { method: 'POST', headers: { 'content-type': contentType }, signal },
      {
        next(chunk): void {
          text += decoder.decode(chunk, { stream: true })
        },
        error: reject,
        complete: () => resolve(text),
      },
    )
  })
}

export function formOf(parameters: Readonly<Record<string, string | undefined>>): string {
  const form = new URLSearchParams()
  for (const [name, value] of Object.entries(parameters)) if (value !== undefined) form.set(name, value)
  return form.toString()
}
