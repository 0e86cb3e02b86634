// Bounds the long URLs and headers of all workers together (see ../arriving-heads.ts). Workers tell the primary what
// each such connection holds, and it has the oldest cut, in whichever worker that is. An ordinary request costs no
// message. Until the primary's word arrives, each worker holds to the bound by itself.
import type { Duplex } from 'node:stream'
import { ALL_LONG_HEADS_BYTES, type HeadLedger } from '../arriving-heads.js'
import type { ToPrimary, ToWorker } from './protocol.js'

interface Head {
  readonly worker: ToWorker
  readonly id: number
  bytes: number
}

/** The primary's side. The result takes on a worker. */
export function boundHeads(): (worker: ToWorker) => void {
  /** The oldest first. */
  const heads = new Set<Head>()
  let total = 0
  const drop = (head: Head): void => {
    if (heads.delete(head)) total -= head.bytes
  }
  return (worker) => {
    /** A head that is being cut stays here until the worker has let go of it, so that it is not counted anew. */
    const own = new Map<number, Head>()
    worker.serve({
      holdHead({ id, bytes }) {
        let head = own.get(id)
        if (head === undefined) {
          head = { worker, id, bytes: 0 }
          own.set(id, head)
          heads.add(head)
        }
        if (heads.has(head)) total += bytes - head.bytes
        head.bytes = bytes
        if (bytes === 0 && own.delete(id)) drop(head)
        for (const oldest of heads) {
          if (total <= ALL_LONG_HEADS_BYTES) break
          drop(oldest)
          oldest.worker.tell('cutHead', oldest.id)
        }
      },
    })
    worker.closed.addEventListener('abort', () => own.forEach(drop))
  }
}

/** A worker's side. */
export function sharedHeads(primary: ToPrimary): HeadLedger {
  const ids = new Map<Duplex, number>()
  const cuts = new Map<number, () => void>()
  let lastId = 0
  primary.serve({ cutHead: (id) => cuts.get(id)?.() })
  return {
    note(socket, bytes, cut) {
      const id = ids.get(socket) ?? ++lastId
      if (bytes > 0) {
        ids.set(socket, id)
        cuts.set(id, cut)
      } else {
        ids.delete(socket)
        cuts.delete(id)
      }
      primary.tell('holdHead', { id, bytes })
    },
  }
}
