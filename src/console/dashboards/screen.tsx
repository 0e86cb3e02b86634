import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function DashboardsScreen(): VNode {
  return <Page title="Dashboards">This screen is not built yet.</Page>
}
