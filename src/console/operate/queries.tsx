import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function QueriesScreen(): VNode {
  return <Page title="Queries">This screen is not built yet.</Page>
}
