// The file beside this one is a store of format 2 with a dashboard, a variable and a label on both. One cell was removed,
// one never had a view, and the views have a snapshot and an entry after it. It never changes.
import { expect, test } from 'vitest'
import { constant, note, startBoards } from '../dashboards/support.js'
import { copyOfFile } from './fixtures.js'

test('dashboards and variables of format 2 are read, and can be changed', async () => {
  const { dashboards, variables, whole, storedKeys } = await startBoards(
    copyOfFile('version-2-dashboards.db'),
  )
  const labels = [{ name: 'north' }]
  const [{ id: dashboardID }] = (await dashboards.getDashboards()).dashboards
  expect(await whole(dashboardID)).toMatchObject({
    name: 'Tanks',
    description: 'Levels',
    labels,
    cells: [
      { x: 2, y: 0, w: 4, h: 3, name: 'Renamed', properties: note('# 100% `full` * é\n') },
      { x: 0, y: 3, w: 12, h: 1, properties: { shape: 'empty' } },
    ],
  })
  expect((await variables.getVariables()).variables).toMatchObject([
    { name: 'tank', selected: ['b'], arguments: constant('a', 'b'), labels },
  ])
  await dashboards.deleteDashboardsID({ dashboardID })
  expect(await storedKeys('views')).toEqual([])
})
