import { expect, test } from 'vitest'
import { describeConsole, PATIENCE, textsOf } from '../support.js'
import {
  button,
  cell,
  cellOn,
  choose,
  constant,
  create,
  lookOnce,
  ODD,
  refuse,
  storedCells,
  submit,
} from './support.js'

describeConsole('changing dashboards', (site) => {
  test('creates, renames, duplicates and deletes one', async () => {
    const page = await site.open('#/dashboards')
    await page.getByText('No dashboards yet').waitFor()
    await button(page, 'New dashboard').click()
    await page.getByLabel('Name', { exact: true }).fill('Draft')
    await submit(page, 'Create dashboard')
    await button(page, 'Add note').click()
    await page.getByLabel('Text').fill('**Call** <i>Ann</i>')
    await submit(page, 'Add note')
    await choose(page, 'this dashboard', 'Rename or describe')
    await page.getByLabel('Name', { exact: true }).fill(ODD)
    await page.getByLabel('Description').fill('Who is on duty')
    await submit(page, 'Save')
    await page.getByRole('heading', { name: ODD }).waitFor()
    await choose(page, 'this dashboard', 'Duplicate')
    await submit(page, 'Duplicate')
    await page.getByRole('heading', { name: `${ODD} (copy)` }).waitFor()
    await cellOn(page, 'Note').getByText('Call <i>Ann</i>').waitFor()

    await page.getByRole('link', { name: 'Dashboards' }).click()
    const names = textsOf(page.getByRole('table').getByRole('link'))
    await names.toEqual([ODD, `${ODD} (copy)`])
    await lookOnce(site, page, 'dashboards')
    await choose(page, ODD, 'Delete')
    await page.getByText(`${ODD} and its cell will be gone for good`).waitFor()
    await submit(page, 'Delete dashboard')
    await textsOf(page.getByRole('table').getByRole('link')).toEqual([`${ODD} (copy)`])
    await page.goto(`${site.gateway.url}/#/dashboards/0000000000000abc`)
    await page.getByText('There is no such dashboard').waitFor()
  })

  test('edits a cell with a preview, and loses neither edits nor unknown properties', async () => {
    const load = cell('Load', 'single-stat', [0, 0, 3, 2])
    const properties = {
      type: 'single-stat',
      future: { a: 1 },
      queries: [{ text: constant('1'), hidden: false }],
    }
    const id = await create(site, 'dashboards', { name: 'Edited', cells: [{ ...load, properties }] })
    const page = await site.open(`#/dashboards/${id}`)
    await choose(page, 'Load', 'Edit')
    await page.getByLabel('Title').fill('Level')
    await page.getByLabel('Kind').selectOption('Gauge')
    await page.getByLabel('Suffix').fill(' %')
    await page.getByLabel('Maximum: value').fill('80')
    await button(page, 'Add a threshold').click()
    await page.getByLabel('Threshold 3: value').fill('60')
    await page.getByLabel('Flux query').press('ControlOrMeta+a')
    await page.keyboard.insertText(constant('72'))
    await button(page, 'Run').click()
    await page.getByRole('region', { name: 'Preview' }).getByText('72 %').waitFor()
    await lookOnce(site, page, 'cell-editor')
    await page.keyboard.press('Escape')
    await page.getByText('Press Escape again').waitFor()

    const recover = await refuse(page, '**/view')
    await button(page, 'Save').click()
    await textsOf(page.getByRole('alert')).toEqual(['the store is away'])
    await recover()
    await submit(page, 'Save')
    await cellOn(page, 'Level').getByText('72 %').waitFor()
    const [stored] = await storedCells(site, id)
    expect(stored.properties).toMatchObject({
      type: 'gauge',
      future: { a: 1 },
      queries: [{ text: constant('72'), hidden: false }],
      colors: [{ value: 0 }, { value: 80 }, { type: 'threshold', value: 60 }],
    })

    await choose(page, 'Level', 'Duplicate')
    await cellOn(page, 'Level (copy)').getByText('72 %').waitFor()
    await choose(page, 'Level', 'Delete')
    await submit(page, 'Delete cell')
    expect(await storedCells(site, id)).toMatchObject([
      { name: 'Level (copy)', x: 3, properties: stored.properties },
    ])
  })

  test('asks before the back button or a link loses an edit or a layout', async () => {
    await create(site, 'dashboards', { name: 'Guarded', cells: [cell('A', 'xy', [0, 0, 4, 2])] })
    const page = await site.open('#/dashboards')
    const questions: string[] = []
    page.on('dialog', (question) =>
      questions.push(question.message()) < 3 ? question.dismiss() : question.accept(),
    )
    await page.getByRole('link', { name: 'Guarded' }).click()
    await choose(page, 'A', 'Edit')
    const address = page.url()
    await page.getByLabel('Title').fill('B')
    await page.evaluate('history.back()')
    await expect.poll(() => questions, PATIENCE).toEqual(['Your changes are not saved. Leave anyway?'])
    await submit(page, 'Save')
    expect(page.url()).toBe(address)

    await refuse(page, '**/cells/*')
    await button(page, 'Move or resize B').press('ArrowRight')
    await button(page, 'Save again').waitFor()
    await page.getByRole('switch', { name: 'Live' }).click()
    await choose(page, 'this dashboard', 'Variables')
    await button(page, 'Save again').waitFor()
    await page.getByRole('link', { name: 'Buckets' }).click()
    await page.getByRole('heading', { name: 'Buckets' }).waitFor()
    expect(questions.slice(1)).toEqual(Array(2).fill('The new layout is not saved. Leave anyway?'))
  })

  test('adds a cell of two languages, and leaves no blank one behind if that fails', async () => {
    await site.write('tanks', 'tank level=7')
    const id = await create(site, 'dashboards', { name: 'Mixed' })
    const page = await site.open(`#/dashboards/${id}`)
    await button(page, 'Add cell').click()
    await page.getByLabel('Title').fill('Tanks')
    await page.getByLabel('Kind').selectOption('Table')
    await page.getByLabel('Flux query').fill(constant('"from Flux"'))
    await button(page, 'Add a query').click()
    await page.getByRole('radio', { name: 'InfluxQL' }).check()
    await page.getByLabel('Database').selectOption('tanks')
    await page.getByLabel('InfluxQL query').fill('SELECT level * 111 FROM tank')
    const recover = await refuse(page, '**/view')
    await page.getByRole('dialog').getByRole('button', { name: 'Add cell' }).click()
    await page.getByRole('alert').waitFor()
    expect(await storedCells(site, id)).toEqual([])
    await recover()
    await submit(page, 'Add cell')
    await page.reload()
    for (const text of ['from Flux', '777']) await cellOn(page, 'Tanks').getByText(text).waitFor()
  })

  test('moves and resizes cells, keeps a layout that was not saved, and saves none on a phone', async () => {
    const cells = [
      cell('A', 'xy', [0, 0, 4, 2]),
      cell('B', 'xy', [0, 2, 4, 2]),
      cell('C', 'xy', [8, 0, 4, 2]),
    ]
    const id = await create(site, 'dashboards', { name: 'Arranged', cells })
    const places = async () => (await storedCells(site, id)).map(({ x, y, w, h }) => [x, y, w, h].join(' '))
    const page = await site.open(`#/dashboards/${id}`)
    await button(page, 'Move or resize A').focus()
    for (const key of ['ArrowDown', 'ArrowRight', 'Shift+ArrowDown', 'Shift+ArrowLeft'])
      await page.keyboard.press(key)
    await expect.poll(places, PATIENCE).toEqual(['1 2 3 3', '0 0 4 2', '8 0 4 2'])

    async function drag(from, columns, rows) {
      await from.hover()
      const { x, y, width, height } = await from.boundingBox()
      const column = (await page.locator('.grid-stack').boundingBox()).width / 12
      await page.mouse.down()
      await page.mouse.move(x + width / 2 + columns * column, y + height / 2 + rows * 88, { steps: 8 })
      await page.mouse.up()
    }
    await drag(cellOn(page, 'C').getByRole('heading'), -3, 0)
    await expect.poll(places, PATIENCE).toContain('5 0 4 2')
    const recover = await refuse(page, '**/cells/*')
    await cellOn(page, 'C').hover()
    await drag(page.locator('.ui-resizable-se:visible'), 2, 1)
    await textsOf(page.getByRole('alert')).toEqual([
      expect.stringContaining('not saved yet. the store is away'),
    ])
    await recover()
    await button(page, 'Save again').click()
    await expect.poll(places, PATIENCE).toEqual(['1 2 3 3', '0 0 4 2', '5 0 6 3'])

    await page.setViewportSize({ width: 390, height: 800 })
    await textsOf(page.locator('.grid-column').getByRole('heading')).toEqual(['B', 'C', 'A'])
    await choose(page, 'A', 'Duplicate')
    await cellOn(page, 'A (copy)').waitFor()
    expect(await places()).toEqual(['1 2 3 3', '0 0 4 2', '5 0 6 3', '4 3 3 3'])
  })

  test('creates, changes and deletes variables', async () => {
    const stored = async () => (await site.call('GET /api/v2/variables')).variables
    const page = await site.open('#/dashboards/variables')
    await button(page, 'New variable').click()
    await page.getByLabel('Name', { exact: true }).fill('unit')
    await page.getByRole('radio', { name: 'Map' }).check()
    await page.getByLabel('Values').fill('Metres, m\nFeet')
    await button(page, 'Create variable').click()
    await textsOf(page.getByRole('alert')).toEqual([expect.stringMatching(/one name and one value.*Feet/)])
    await page.getByLabel('Values').fill('Metres, m\n"Feet, inches", ft')
    await submit(page, 'Create variable')
    await page.getByRole('cell', { name: 'Map' }).waitFor()

    await button(page, 'New variable').click()
    await page.getByLabel('Name', { exact: true }).fill('area')
    await page.getByLabel('Flux query').fill(constant('"square " + v.unit'))
    await button(page, 'Run').click()
    await page.getByText(/1 found: square (m|ft)/).waitFor()
    await lookOnce(site, page, 'variable')
    await submit(page, 'Create variable')
    expect((await stored())[0].arguments.values).toEqual({ Metres: 'm', 'Feet, inches': 'ft' })

    await choose(page, 'unit', 'Edit')
    await page.getByRole('radio', { name: 'CSV' }).check()
    await page.getByLabel('Values').fill('m, km')
    await page.getByLabel('Chosen at first').fill('km')
    await submit(page, 'Save')
    await lookOnce(site, page, 'variables')
    await choose(page, 'area', 'Delete')
    await submit(page, 'Delete variable')
    expect(await stored()).toMatchObject([
      { selected: ['km'], arguments: { type: 'constant', values: ['m', 'km'] } },
    ])
  })
})
