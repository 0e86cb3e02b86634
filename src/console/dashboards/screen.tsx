import './dashboards.css'
import type { VNode } from 'preact'
import { useAddress } from '../address.js'
import { lazy } from '../ui/lazy.js'
import { BoardList } from './list.js'

const BoardPage = lazy(async () => (await import('./board-page.js')).BoardPage)
const VariablesPage = lazy(async () => (await import('./variables/page.js')).VariablesPage)

export default function DashboardsScreen(): VNode {
  const [, id] = useAddress().path
  if (id === undefined) return <BoardList />
  return id === 'variables' ? <VariablesPage /> : <BoardPage key={id} id={id} />
}
