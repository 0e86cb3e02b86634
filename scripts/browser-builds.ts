import { existsSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { BuildOptions, Plugin } from 'esbuild'

/** Takes `name.VARIANT.ts` in place of `name.ts`, and refuses what would still need Node. */
function withVariants(...variants: readonly string[]): Plugin {
  return {
    name: 'variants',
    setup({ onResolve }) {
      onResolve({ filter: /^node:/ }, ({ path }) => ({ errors: [{ text: `A browser has no ${path}` }] }))
      onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
        const files = variants.map((variant) => resolve(resolveDir, path.replace(/js$/, `${variant}.ts`)))
        return { path: files.find(existsSync) }
      })
    },
  }
}

/** Makes `await import()` of these files a plain import. Small chunks compress badly, and each costs a round trip. */
function loadingAtOnce(isChosen: (file: string) => boolean): Plugin {
  return {
    name: 'few-chunks',
    setup({ onLoad }) {
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const imports: string[] = []
        const code = readFileSync(path, 'utf8').replace(/await import\('(\.[^']*)'\)/g, (call, file) => {
          if (!isChosen(file)) return call
          const name = `imported${imports.length}`
          imports.push(`import * as ${name} from '${file}'`)
          return name
        })
        return { contents: [...imports, code].join('\n'), loader: 'ts' }
      })
    },
  }
}

const BROWSER = { platform: 'browser', target: 'es2022', minifySyntax: true } satisfies BuildOptions

/** The package's two entry points for browsers. The main one is lean: its engine does what upstream's client can ask. */
export const BROWSER_BUILDS: readonly BuildOptions[] = [
  {
    ...BROWSER,
    entryPoints: { index: 'src/index.ts' },
    plugins: [withVariants('lean', 'browser'), loadingAtOnce((file) => file !== './engine.js')],
  },
  {
    ...BROWSER,
    entryPoints: { full: 'src/index.ts' },
    chunkNames: 'full/[name]-[hash]',
    plugins: [withVariants('browser'), loadingAtOnce((file) => /rest-store|management/.test(file))],
  },
]
