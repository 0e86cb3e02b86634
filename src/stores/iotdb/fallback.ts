/**
 * Yields the parts of a read. If the read fails before its first part, `fallback` gets the error, and either reads the
 * same in another way or throws. A later failure is always thrown, since a second read would repeat parts.
 */
export async function* withFallback<Part>(
  parts: AsyncIterable<Part>,
  fallback: (error: unknown) => AsyncIterable<Part>,
): AsyncGenerator<Part, void> {
  let hasYielded = false
  try {
    for await (const part of parts) {
      hasYielded = true
      yield part
    }
  } catch (error) {
    if (hasYielded) throw error
    yield* fallback(error)
  }
}
