// Sends a file to /api/v2/files, and follows the lines of its answer.
import { chunksToLines } from '../../../index.js'
import type { Session } from '../../session.js'

export interface Progress {
  /** From 0 to 1. */
  readonly progress: number
  readonly written: number
}

export interface Report {
  readonly written: number
  readonly refused: number
  readonly notes: readonly string[]
  readonly warnings: readonly string[]
  /** These three are absent if there were no points. */
  readonly example?: { readonly measurement: string; readonly field: string }
  readonly earliest?: string
  readonly latest?: string
}

/** By the names of the route's parameters. */
export type FileOptions = Readonly<Record<string, string>>

export function upload(
  { client }: Session,
  file: Blob,
  options: FileOptions,
  onProgress: (progress: Progress) => void = () => {},
  signal?: AbortSignal,
): Promise<Report> {
  const path = `/api/v2/files?${new URLSearchParams({ ...options, progress: 'true' })}`
  // The transport's own body can only be text, but it passes its options on to `fetch`.
  const request = {
    method: 'POST',
    headers: { 'content-type': 'application/octet-stream' },
    body: file,
    signal,
  }
  return new Promise((resolve, reject) => {
    function next(line: string): void {
      const step: Progress | Report | { message: string } = JSON.parse(line)
      if ('progress' in step) onProgress(step)
      else if ('message' in step) reject(new Error(step.message))
      else resolve(step)
    }
    const complete = (): void =>
      reject(
        new Error('The answer broke off, so only some points may be stored. Loading them again is harmless.'),
      )
    client.transport.send(path, '', request, chunksToLines({ next, error: reject, complete }))
  })
}
