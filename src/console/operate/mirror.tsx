import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function MirrorScreen(): VNode {
  return <Page title="Mirror">This screen is not built yet.</Page>
}
