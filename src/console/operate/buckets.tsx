import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function BucketsScreen(): VNode {
  return <Page title="Buckets">This screen is not built yet.</Page>
}
