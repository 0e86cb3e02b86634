import './copy.css'
import { Check, Copy } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import { Button } from './controls.js'

const CONFIRMED_MS = 2000

/** Text that is meant to be pasted elsewhere, with a button that copies it. `name` says what it is, as in "the token". */
export function Copyable({ text, name }: { text: string; name: string }): VNode {
  const block = useRef<HTMLPreElement>(null)
  const [isCopied, setCopied] = useState(false)
  useEffect(() => {
    const timer = setTimeout(() => setCopied(false), CONFIRMED_MS)
    return () => clearTimeout(timer)
  }, [isCopied])

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text)
      setCopied(true)
    } catch {
      // A page without TLS has no clipboard, unless it is on localhost. If this fails too, the text stays selected.
      if (block.current) getSelection()?.selectAllChildren(block.current)
      setCopied(document.execCommand('copy'))
    }
  }
  return (
    <div class="copyable">
      <pre ref={block}>{text}</pre>
      <Button icon={isCopied ? Check : Copy} label={`Copy ${name}`} onClick={copy} />
      <span class="visually-hidden" role="status">
        {isCopied && 'Copied'}
      </span>
    </div>
  )
}
