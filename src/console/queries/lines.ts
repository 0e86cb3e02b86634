// Upstream's `chunksToLines` decodes each line by itself, which is slow in a page, and takes JSON's `\"` for a quote of CSV.

export interface LineReader {
  read(chunk: Uint8Array): void
  end(): void
}

/** Hands over each line of a stream without its ending. In CSV, a line break between quotes ends no line. */
export function lineReader(format: 'csv' | 'json', take: (line: string) => void): LineReader {
  const decoder = new TextDecoder()
  let unfinished = ''
  let isQuoted = false
  return {
    read(chunk): void {
      const pieces = decoder.decode(chunk, { stream: true }).split('\n')
      pieces.forEach((piece, at) => {
        if (format === 'csv' && piece.includes('"') && piece.split('"').length % 2 === 0) isQuoted = !isQuoted
        const line = unfinished + piece
        const isLast = at === pieces.length - 1
        unfinished = isLast ? line : isQuoted ? `${line}\n` : ''
        if (!isLast && !isQuoted) take(line.endsWith('\r') ? line.slice(0, -1) : line)
      })
    },
    end(): void {
      if (unfinished) take(unfinished)
    },
  }
}
