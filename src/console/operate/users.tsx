import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function UsersScreen(): VNode {
  return <Page title="Users">This screen is not built yet.</Page>
}
