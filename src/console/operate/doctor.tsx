import type { VNode } from 'preact'
import { Page } from '../ui/page.js'

export default function DoctorScreen(): VNode {
  return <Page title="Doctor">This screen is not built yet.</Page>
}
