// The primary computes all slow hashes, so that guessing is throttled for the gateway as a whole. A worker asks it only
// about a password that is new to it.
import { createHasher, type Hasher, remembering } from '../../api/logins/hasher.js'
import { bcrypt } from '../bcrypt.js'
import type { ToPrimary, ToWorker } from './protocol.js'

/** The primary's side. The result takes on a worker. */
export function lendHasher(): (worker: ToWorker) => void {
  const hasher = createHasher(bcrypt)
  return (worker) =>
    worker.serve({
      hashSecret: ({ secret, setting }) => hasher.hash(secret, setting),
      checkSecret: (attempt) => hasher.check(attempt),
    })
}

/** A worker's side. */
export function borrowHasher(primary: ToPrimary): Hasher {
  return remembering({
    hash: (secret, setting) => primary.call('hashSecret', { secret, setting }),
    check: (attempt) => primary.call('checkSecret', attempt),
  })
}
