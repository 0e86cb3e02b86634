import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function AlertsScreen(): VNode {
  return <Page title="Alerts">This screen is not built yet.</Page>
}
