import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function TasksScreen(): VNode {
  return <Page title="Tasks">This screen is not built yet.</Page>
}
