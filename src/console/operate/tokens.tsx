import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function TokensScreen(): VNode {
  return <Page title="Tokens">This screen is not built yet.</Page>
}
