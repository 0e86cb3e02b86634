import type { ApiRequest, ApiResponse } from '../../src/api/http.js'

export function deferred<Value = void>() {
  let resolve!: (value: Value) => void
  const promise = new Promise<Value>((settle) => {
    resolve = settle
  })
  return { promise, resolve }
}

/** An answer that never ends by itself, and that tells how far it was read and when it was released. */
export function endlessAnswer(chunk: string) {
  const released = deferred()
  const state = { pulled: 0, released: released.promise }
  const iterator: AsyncIterator<string> = {
    async next() {
      state.pulled++
      return { done: false, value: chunk }
    },
    async return() {
      released.resolve()
      return { done: true, value: undefined }
    },
  }
  const answer: ApiResponse = { status: 200, headers: {}, body: { [Symbol.asyncIterator]: () => iterator } }
  return Object.assign(state, { answer })
}

export function whenAborted({ signal }: ApiRequest): Promise<void> {
  return new Promise((resolve) =>
    signal?.aborted ? resolve() : signal?.addEventListener('abort', () => resolve()),
  )
}
