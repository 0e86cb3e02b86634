import type { VNode } from 'preact'
import { PRODUCT } from '../ui/page.js'

/** The address of a file that the page links, whose name the build chooses. */
export function linkedFile(relation: 'icon' | 'license'): string | undefined {
  return document.querySelector<HTMLLinkElement>(`link[rel=${relation}]`)?.href
}

export function Brand(): VNode {
  return (
    <span class="brand">
      <img src={linkedFile('icon')} alt="" width={26} height={26} />
      {PRODUCT}
    </span>
  )
}
