// Light or dark. The console follows the system until the user chooses, and remembers that in this browser.
import { Observable, useObserved } from './ui/observable.js'

export type Theme = 'light' | 'dark'

const KEY = 'iotdb-influx theme'
const system = matchMedia('(prefers-color-scheme: dark)')
const theme = new Observable<Theme>('light')

function apply(): void {
  const chosen = localStorage.getItem(KEY) ?? (system.matches ? 'dark' : 'light')
  document.documentElement.dataset.theme = chosen
  theme.set(chosen === 'dark' ? 'dark' : 'light')
}

system.addEventListener('change', apply)
apply()

export function useTheme(): Theme {
  return useObserved(theme)
}

export function chooseTheme(chosen: Theme): void {
  localStorage.setItem(KEY, chosen)
  apply()
}

/** A token such as `--border` as a plain color, for a canvas, which knows no CSS variables. */
export function colorOf(token: string): string {
  const probe = document.body.appendChild(document.createElement('span'))
  probe.style.color = `var(${token})`
  const { color } = getComputedStyle(probe)
  probe.remove()
  return color
}

/** A `<style>` element needs this to pass the content security policy. */
export const STYLE_NONCE: string =
  document.querySelector<HTMLMetaElement>('meta[name=style-nonce]')?.nonce ?? ''
