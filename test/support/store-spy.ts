/** The same store, with some methods replaced. Each replacement gets the real method, and then its arguments. */
export function intercepted(store, replacements) {
  return new Proxy(store, {
    get(target, name) {
      const member = typeof target[name] === 'function' ? target[name].bind(target) : target[name]
      return name in replacements ? (...args) => replacements[name](member, ...args) : member
    },
  })
}

/** Holds a call at one place: `reached` resolves once it is there, and `release` lets it and all later ones pass. */
export function checkpoint() {
  let arrive: () => void
  let release: () => void
  const reached = new Promise<void>((resolve) => (arrive = resolve))
  const released = new Promise<void>((resolve) => (release = resolve))
  return {
    reached,
    release: () => release(),
    pass() {
      arrive()
      return released
    },
  }
}
