import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function ExploreScreen(): VNode {
  return <Page title="Explore">This screen is not built yet.</Page>
}
