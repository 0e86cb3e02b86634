// What the recorded cases in http-dashboards.jsonl cannot show, through upstream's classes.
import { expect, test, vi } from 'vitest'
import { describeWithClock, HOUR, iso, T0, useClock } from '../tasks/support.js'
import { namesOf, note, orgID, startBoards } from './support.js'

const notes = (count, length = 1) =>
  Array.from({ length: count }, (_, y) => ({ y, name: `n${y}`, properties: note('x'.repeat(length)) }))

describeWithClock('dashboards', (newUrl) => {
  test('a view of any kind comes back unchanged in another process, also from a snapshot', async () => {
    const url = await newUrl()
    const { create, dashboards } = await startBoards(url)
    const text = 'a `b` %41 * "c" \\ \' \n\u0000\u2028 \ud800 😀 root'
    const odd = { type: 'of-tomorrow', [text]: [null, 1e-7, { text }], long: 'é`%'.repeat(30_000) }
    const cells = [{ name: text, properties: odd }, ...notes(60, 4000)]
    const { id: dashboardID, cells: made } = await create({ cells })
    for (const { id: cellID, name } of made.slice(0, 32))
      await dashboards.patchDashboardsIDCellsIDView({ dashboardID, cellID, body: { name } })
    const found = await (await startBoards(url)).whole(dashboardID)
    expect(found.cells.map(({ name, properties }) => [name, properties])).toEqual(
      cells.map(({ name, properties }) => [name, properties]),
    )
  })

  test('changes to different cells through two gateways are all kept', async () => {
    const url = await newUrl()
    const gateways = [await startBoards(url), await startBoards(url)]
    const { id: dashboardID, cells } = await gateways[0].create({ cells: notes(4) })
    await Promise.all(
      cells.flatMap(({ id: cellID }, at) => {
        const { dashboards } = gateways[at % 2]
        return [
          dashboards.patchDashboardsIDCellsID({ dashboardID, cellID, body: { x: at + 1 } }),
          dashboards.patchDashboardsIDCellsIDView({
            dashboardID,
            cellID,
            body: { properties: note(`${at}`) },
          }),
          dashboards.postDashboardsIDCells({ dashboardID, body: { name: 'new' } }),
        ]
      }),
    )
    expect((await gateways[1].whole(dashboardID)).cells).toMatchObject([
      ...cells.map(({ name }, at) => ({ name, x: at + 1, properties: note(`${at}`) })),
      ...cells.map(() => ({ name: 'new' })),
    ])
  })
})

useClock()

test('moving cells stores no view again', async () => {
  const { site, create, dashboards } = await startBoards()
  const { id: dashboardID, cells } = await create({ cells: notes(50, 2000) })
  const claim = vi.spyOn(site.gateway.db.store, 'claim')
  for (const { id: cellID } of cells)
    await dashboards.patchDashboardsIDCellsID({ dashboardID, cellID, body: { x: 1 } })
  await dashboards.putDashboardsIDCells({ dashboardID, body: cells.toReversed() })
  const stored = claim.mock.calls.map(([{ alias }]) => alias)
  expect(stored.length).toBeGreaterThan(51)
  expect(stored.filter((alias) => alias.includes('markdown'))).toEqual([])
})

test('a cell keeps the parts of its view that a change does not bring', async () => {
  const { create, dashboards, whole } = await startBoards()
  const { id: dashboardID, cells } = await create({ cells: notes(2) })
  await dashboards.patchDashboardsIDCellsIDView({ dashboardID, cellID: cells[0].id, body: { name: 'first' } })
  const listed = [{ id: cells[0].id }, { id: cells[1].id, name: 'second' }, { properties: note('third') }]
  await dashboards.patchDashboardsID({ dashboardID, body: { name: 'Plant', cells: listed } })
  expect((await whole(dashboardID)).cells.map(({ name, properties }) => [name, properties.note])).toEqual([
    ['first', 'x'],
    ['second', 'x'],
    [undefined, 'third'],
  ])
})

test('no view or link outlives its cell or dashboard', async () => {
  const { create, dashboards, variables, variable, labels, storedKeys } = await startBoards()
  const { id: dashboardID, cells } = await create({ cells: notes(3) })
  const { id: variableID } = await variable('hall')
  const { label } = await labels.postLabels({ body: { orgID, name: 'north' } })
  await dashboards.postDashboardsIDLabels({ dashboardID, body: { labelID: label.id } })
  await variables.postVariablesIDLabels({ variableID, body: { labelID: label.id } })
  await dashboards.deleteDashboardsIDCellsID({ dashboardID, cellID: cells[0].id })
  await dashboards.putDashboardsIDCells({ dashboardID, body: [cells[2]] })
  expect(await storedKeys('views')).toEqual([`${dashboardID}/${cells[2].id}`])
  await dashboards.deleteDashboardsID({ dashboardID })
  await variables.deleteVariablesID({ variableID })
  expect([await storedKeys('views'), await storedKeys('labels')]).toEqual([[], [label.id]])
})

test('a creation that is cut short shows nothing, and its views go with a later removal', async () => {
  const { site, create, dashboards, storedKeys } = await startBoards()
  vi.spyOn(site.gateway.db.records('dashboards'), 'change').mockRejectedValueOnce(new Error('cut short'))
  await expect(create({ cells: notes(2) })).rejects.toThrow('cut short')
  expect((await dashboards.getDashboards()).dashboards).toEqual([])
  const leftAfterRemoval = async () => {
    await dashboards.deleteDashboardsID({ dashboardID: (await create({ cells: notes(1) })).id })
    return (await storedKeys('views')).length
  }
  expect(await leftAfterRemoval()).toBe(2)
  vi.setSystemTime(T0 + 2 * HOUR)
  expect(await leftAfterRemoval()).toBe(0)
})

test('lists are sorted before they are cut into pages, and are whole for an organization', async () => {
  const { site, create, dashboards } = await startBoards()
  const made = []
  for (const name of ['b', 'c', 'a', ...'z'.repeat(20)]) made.push(await create({ name }))
  vi.setSystemTime(T0 + HOUR)
  const { meta } = await dashboards.patchDashboardsID({ dashboardID: made[1].id, body: { description: 'd' } })
  expect(Date.parse(meta.updatedAt)).toBe(Date.parse(iso(HOUR)))
  const listed = async (request) => namesOf((await dashboards.getDashboards(request)).dashboards)
  expect(await listed({ limit: 3 })).toEqual(['b', 'c', 'a'])
  expect(await listed({ limit: 1, sortBy: 'UpdatedAt', descending: true })).toEqual(['c'])
  expect([(await listed({})).length, (await listed({ orgID, limit: 2 })).length]).toEqual([20, 23])
  const { links } = await dashboards.getDashboards({ limit: 2, sortBy: 'Name' })
  expect(namesOf((await site.http('GET', links.next)).body.dashboards)).toEqual(['c', 'z'])
})

test('a token sees and changes only what it may', async () => {
  const boards = await startBoards()
  const { id: dashboardID, cells } = await boards.create({ cells: notes(1) })
  const { id: variableID } = await boards.variable('hall')
  const cell = { dashboardID, cellID: cells[0].id }
  const statusesOf = async ({ dashboards, variables, create, variable }) => {
    const outcomes = await Promise.allSettled([
      dashboards.getDashboardsIDCellsIDView(cell),
      variables.getVariablesID({ variableID }),
      create(),
      dashboards.patchDashboardsID({ dashboardID, body: { name: 'Plant' } }),
      dashboards.postDashboardsIDCells({ dashboardID, body: { x: 1 } }),
      dashboards.patchDashboardsIDCellsID({ ...cell, body: { x: 1 } }),
      dashboards.patchDashboardsIDCellsIDView({ ...cell, body: { name: 'n' } }),
      variable('other'),
      variables.patchVariablesID({ variableID, body: { selected: ['a'] } }),
    ])
    return outcomes
      .map(({ reason }) => (reason?.statusCode === 401 ? '-' : (reason?.message ?? '+')))
      .join('')
  }
  const stranger = await boards.as('read buckets')
  expect((await stranger.dashboards.getDashboards()).dashboards).toEqual([])
  expect((await stranger.variables.getVariables()).variables).toEqual([])
  expect(await statusesOf(stranger)).toBe('---------')
  expect(await statusesOf(await boards.as('read dashboards', 'read variables'))).toBe('++-------')
  expect(await statusesOf(await boards.as('read dashboards', 'write dashboards'))).toBe('+-+++++--')
  expect(await statusesOf(await boards.as('read variables', 'write variables'))).toBe('-+-----++')
})

test('what passes a limit is refused by its name, and changes nothing', async () => {
  const limits = 'maxViewBytes=1000&maxDashboardCells=3&maxDashboardBytes=2000'
  const { create, dashboards, variable, whole, storedKeys } = await startBoards(`sqlite::memory:?${limits}`)
  const { id: dashboardID, cells } = await create({ cells: notes(3, 450) })
  const before = await whole(dashboardID)
  const edit = (length) =>
    dashboards.patchDashboardsIDCellsIDView({
      dashboardID,
      cellID: cells[0].id,
      body: { properties: note('x'.repeat(length)) },
    })
  await expect(edit(1000)).rejects.toThrow('maxViewBytes')
  await expect(edit(900)).rejects.toThrow('maxDashboardBytes')
  await expect(create({ cells: notes(2, 200) })).rejects.toThrow('maxDashboardBytes')
  await expect(create({ description: 'x'.repeat(1000) })).rejects.toThrow('maxViewBytes')
  await expect(variable('long', { description: 'x'.repeat(1000) })).rejects.toThrow('maxViewBytes')
  await expect(dashboards.postDashboardsIDCells({ dashboardID, body: { name: 'n' } })).rejects.toThrow(
    'maxDashboardCells',
  )
  expect(await whole(dashboardID)).toEqual(before)
  expect(await storedKeys('views')).toHaveLength(3)
})
