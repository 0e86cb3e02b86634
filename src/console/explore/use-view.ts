// Keeps Explore's view in the address, all but a text that may hold a password or a token. An address ends up in the
// browser's history and in chats, so such a text stays in this page's memory, and the address only numbers it.
import { useMemo } from 'preact/hooks'
import { entryOf } from '../../compute/collections/collections.js'
import { hrefOf, navigate, useAddress } from '../address.js'
import { type ExploreView, parametersOf, viewAt } from './view.js'

const SIGNS_OF_SECRET = [
  /(?:token|passw(?:or)?d|secret|authorization|(?:api|routing|integration)_?key)\w*"?\s*[:=]\s*["']/i,
  /\b(?:(?:create|alter)\s+(?:user|pipe)|set\s+password)\b/i,
  /iotx_|:\/\//,
]

export function mayHoldSecret(text: string): boolean {
  return SIGNS_OF_SECRET.some((sign) => sign.test(text))
}

export function useView(): [view: ExploreView, show: (view: ExploreView) => void] {
  const { parameters } = useAddress()
  const keys = useMemo(() => new Map<string, string>(), [])
  const [withheld] = [...keys].find(([, key]) => key === parameters.get('withheld')) ?? []
  function show(view: ExploreView): void {
    const next = parametersOf(view)
    if (mayHoldSecret(next.get('q') ?? '')) {
      next.delete('q')
      next.set(
        'withheld',
        entryOf(keys, view.text, () => `${Date.now()}-${keys.size}`),
      )
    }
    navigate(hrefOf(['explore'], next))
  }
  const view = viewAt(parameters)
  return [{ ...view, text: withheld ?? view.text }, show]
}
