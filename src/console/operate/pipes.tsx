import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function PipesScreen(): VNode {
  return <Page title="Pipes">This screen is not built yet.</Page>
}
