// A pattern is a path that may hold wildcards, and so stands for many devices. These functions build and compare
// patterns without asking a store, and give the wildcards the meaning that they have in IoTDB.
import { ANY_DEPTH, ANY_NODE, type Path, type Pattern } from './store.js'

export function isExact(pattern: Pattern): pattern is Path {
  return pattern.every((node) => typeof node === 'string')
}

/** The patterns for a node and for everything below it. It takes two, since `**` never matches zero levels. */
export function atAndBelow(top: Pattern): Pattern[] {
  return [top, [...top, ANY_DEPTH]]
}

/** Drops the repeats of a path, which may be equal without being the same array. No node holds a line feed. */
export function distinctPaths(paths: readonly Path[]): Path[] {
  return [...new Map(paths.map((path) => [path.join('\n'), path])).values()]
}

/** The nodes before the first wildcard. */
export function fixedPrefixOf(pattern: Pattern): Path {
  const wildcard = pattern.findIndex((node) => typeof node !== 'string')
  return (wildcard < 0 ? pattern : pattern.slice(0, wildcard)) as Path
}

export function matchesPattern(pattern: Pattern, path: Path): boolean {
  const fits = pattern.at(-1) === ANY_DEPTH ? path.length >= pattern.length : path.length === pattern.length
  return fits && pattern.every((node, at) => node === ANY_NODE || node === ANY_DEPTH || node === path[at])
}

export function commonPrefixOf(patterns: readonly Pattern[]): Path {
  return patterns.map(fixedPrefixOf).reduce((a, b) => {
    const fork = a.findIndex((node, at) => node !== b[at])
    return fork < 0 ? a : a.slice(0, fork)
  })
}
