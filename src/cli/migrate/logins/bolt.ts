// Reads the file in which InfluxDB 2.x keeps its metadata. It is a Bolt database: pages that form B+ trees, where the
// values of the top tree are the roots of further trees, one for each kind of record.

const MAGIC = 0xed0cdaed
const PAGE_HEADER = 16
const ELEMENT = 16
const BRANCH = 0x01
/** Offsets in the first two pages, of which the one with the later transaction counts. */
const META = { magic: 16, pageSize: 24, root: 32, transaction: 64 }
/** A small tree has no page of its own: its only leaf follows this header. */
const TREE_HEADER = 16

export function isBolt(file: Buffer): boolean {
  return file.length > META.transaction && file.readUInt32LE(META.magic) === MAGIC
}

/** The result gives the records of one kind, by key. It throws if the file is damaged. */
export function openBolt(file: Buffer): (kind: string) => Map<string, Buffer> {
  const pageSize = file.readUInt32LE(META.pageSize)
  const pageAt = (number: bigint): Buffer => file.subarray(Number(number) * pageSize)
  const transactionOf = (meta: Buffer): bigint => meta.readBigUInt64LE(META.transaction)
  const [first, second] = [pageAt(0n), pageAt(1n)]
  const meta = transactionOf(first) > transactionOf(second) ? first : second

  function* entriesOf(page: Buffer): Generator<[string, Buffer]> {
    const isBranch = page.readUInt16LE(8) & BRANCH
    for (let index = 0; index < page.readUInt16LE(10); index++) {
      const element = page.subarray(PAGE_HEADER + index * ELEMENT)
      if (isBranch) {
        yield* entriesOf(pageAt(element.readBigUInt64LE(8)))
        continue
      }
      const keyStart = element.readUInt32LE(4)
      const valueStart = keyStart + element.readUInt32LE(8)
      const value = element.subarray(valueStart, valueStart + element.readUInt32LE(12))
      yield [element.toString('utf8', keyStart, valueStart), value]
    }
  }

  const trees = new Map(entriesOf(pageAt(meta.readBigUInt64LE(META.root))))
  return (kind) => {
    const tree = trees.get(kind)
    if (tree === undefined) return new Map()
    const root = tree.readBigUInt64LE(0)
    return new Map(entriesOf(root === 0n ? tree.subarray(TREE_HEADER) : pageAt(root)))
  }
}
