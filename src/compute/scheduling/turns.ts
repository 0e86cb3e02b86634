import { ignore } from './async.js'

/** Lets calls run side by side, apart from those that must run alone. Each starts in the order in which it was asked for. */
export class Turns {
  #lastAlone: Promise<unknown> = Promise.resolve()
  readonly #sharing = new Set<Promise<unknown>>()

  together<Result>(call: () => Promise<Result>): Promise<Result> {
    const done = this.#lastAlone.then(call)
    const settled: Promise<unknown> = done.catch(ignore).then(() => this.#sharing.delete(settled))
    this.#sharing.add(settled)
    return done
  }

  alone<Result>(call: () => Promise<Result>): Promise<Result> {
    const done = Promise.all([this.#lastAlone, ...this.#sharing]).then(call)
    this.#lastAlone = done.then(ignore, ignore)
    return done
  }
}
