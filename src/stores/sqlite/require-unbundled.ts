// Loads a package at run time, in a way that no bundler follows. A native addon finds its binary by its own path, so it
// cannot be bundled, and an optional one may not be there when the application is built.
import Module from 'node:module'

/**
 * Looks from this file, which may by now be a bundle, and then from the program's main file, since some bundlers fix
 * `import.meta.url` at what it was on the machine that built the application.
 */
export function requireUnbundled<Exports>(name: string): Exports {
  const places = [typeof __filename === 'string' ? __filename : undefined, import.meta.url, process.argv[1]]
  for (const place of places) {
    const load = place && requireAt(place, name)
    if (load) return load(name)
  }
  throw new Error('it is in no node_modules folder above this module or the main script')
}

function requireAt(place: string, name: string): NodeJS.Require | undefined {
  try {
    // Bundlers rewrite a plain call of createRequire.
    const load: NodeJS.Require = Reflect.get(Module, 'createRequire')(place)
    load.resolve(name)
    return load
  } catch {
    return undefined
  }
}
