import { ignore } from '../compute/scheduling/async.js'

/** Takes the items one at a time and in order, while the next is being made. No work outlives the call. */
export async function forEachOverlapped<Item>(
  items: AsyncIterable<Item>,
  take: (item: Item) => Promise<void>,
): Promise<void> {
  let taking: Promise<void> | undefined
  try {
    for await (const item of items) {
      await taking
      taking = take(item)
      // The failure surfaces when it is next awaited.
      taking.catch(ignore)
    }
  } finally {
    await taking
  }
}
