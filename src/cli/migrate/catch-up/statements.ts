// Lists the statements such as GRANT that a mirror has missed. They are not run again: a password is never noted, a late GRANT
// could undo a newer REVOKE, and the other side may have refused one because its sender has no such right there.

import { sleep } from '../../../compute/scheduling/async.js'
import { type MadeStatements, Notes } from '../../../mirror/notes.js'
import { quoted, say } from '../../terminal.js'
import type { Migration } from '../job.js'
import { SETTLING_MS } from './second-look.js'

/** A run brings these to the store by itself. */
const COPIED = /^create\s+(database|retention(?!.*\bdefault$))\b/is

/** Returns how many are left for the user to repeat. */
export async function listMissedStatements({ database, flags }: Migration): Promise<number> {
  if (flags.dryRun) return 0
  const notes = new Notes(database.catalog)
  const earlier = new Set((await missedIn(notes, flags.back)).map(({ id }) => id))
  if (earlier.size === 0) return 0
  await sleep(SETTLING_MS)
  const missed = (await missedIn(notes, flags.back)).filter(({ id }) => earlier.has(id))
  const heading = flags.repeated ? 'repeated' : 'missed'
  for (const { texts, db, at } of missed)
    for (const text of texts)
      say(
        `${heading.padEnd(9)}${quoted(text)}${db ? ` in ${quoted(db)}` : ''}, of ${new Date(at).toISOString()}`,
      )
  if (!flags.repeated) return missed.flatMap(({ texts }) => texts).length
  await notes.add(missed.map(({ id }) => ({ settled: id })))
  return 0
}

/** Oldest first, and without those that a mirror has brought across when they were sent again. */
async function missedIn(notes: Notes, isBack = false): Promise<MadeStatements[]> {
  const { stated, settled } = await notes.read()
  const deliveredAt = new Map<string, number>()
  for (const { id, texts, at } of stated)
    if (settled.has(id)) for (const text of texts) deliveredAt.set(text, at)
  const isOpen = (text: string, at: number): boolean =>
    (isBack || !COPIED.test(text)) && (deliveredAt.get(text) ?? 0) < at
  return stated
    .filter(({ id, side }) => side === (isBack ? 'iotdb' : 'influxdb') && !settled.has(id))
    .map((made) => ({ ...made, texts: made.texts.filter((text) => isOpen(text, made.at)) }))
    .filter(({ texts }) => texts.length > 0)
}
