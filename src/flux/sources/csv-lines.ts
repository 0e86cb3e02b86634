/** Splits CSV as Go does with lazy quotes: a stray quote is just a quote, and empty lines do not count. */
export function* csvLines(source: string): Generator<string[]> {
  const text = source.replace(/^\ufeff|\r(?=\n|$)/g, '')
  const plainEnd = /[,\n]|$/g
  const quotedEnd = /""|"(?=[,\n]|$)|$/g
  const find = (pattern: RegExp, from: number): RegExpExecArray => {
    pattern.lastIndex = from
    return pattern.exec(text) as RegExpExecArray
  }
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\n') continue
    const cells: string[] = []
    for (; ; at++) {
      if (text[at] === '"') {
        let end = find(quotedEnd, at + 1)
        while (end[0] === '""') end = find(quotedEnd, end.index + 2)
        cells.push(text.slice(at + 1, end.index).replaceAll('""', '"'))
        at = end.index + 1
      } else {
        const { index } = find(plainEnd, at)
        cells.push(text.slice(at, index))
        at = index
      }
      if (text[at] !== ',') break
    }
    yield cells
  }
}
