import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { Badge } from '../../ui/controls.js'
import { None } from './cells.js'

const FEW = 3

/** Short texts, such as rights, side by side. Of many, the first few are shown until the user asks for all. */
export function Phrases({ phrases }: { phrases: readonly string[] }): VNode {
  const [isWhole, setWhole] = useState(false)
  if (phrases.length === 0) return <None />
  return (
    <div class="badges">
      {(isWhole ? phrases : phrases.slice(0, FEW)).map((phrase) => (
        <Badge key={phrase}>{phrase}</Badge>
      ))}
      {phrases.length > FEW && (
        <button
          type="button"
          class="badge"
          data-tone="accent"
          aria-expanded={isWhole}
          onClick={() => setWhole(!isWhole)}
        >
          {isWhole ? 'Fewer' : `${phrases.length - FEW} more`}
        </button>
      )}
    </div>
  )
}
