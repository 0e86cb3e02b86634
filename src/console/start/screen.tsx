import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function StartScreen(): VNode {
  return <Page title="Start">This screen is not built yet.</Page>
}
