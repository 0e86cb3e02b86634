import { flux, fluxDuration, InfluxDB } from 'iotdb-influxdb-client'
import { createChart } from './chart.js'
import { showError, showRows } from './table.js'

const url = import.meta.env.VITE_INFLUX_URL
const client = new InfluxDB({ url, token: import.meta.env.VITE_INFLUX_TOKEN })
const queryApi = client.getQueryApi('demo')

const POINTS_A_CHART = 150
const REFRESH_MS = 2000

const { pickers, ask } = document.forms
const charts = Array.from(document.querySelectorAll('[data-field]'), (panel) => ({
  field: panel.dataset.field,
  draw: createChart(panel),
}))

async function listSites() {
  const rows = await queryApi.collectRows(`
    import "influxdata/influxdb/schema"
    schema.tagValues(bucket: "plant", tag: "site")`)
  pickers.site.replaceChildren(...rows.map((row) => new Option(row._value)))
}

function readWindows(site, minutes) {
  return queryApi.collectRows(flux`
    from(bucket: "plant")
      |> range(start: ${fluxDuration(`-${minutes}m`)})
      |> filter(fn: (r) => r._measurement == "pump" and r.site == ${site})
      |> aggregateWindow(every: ${fluxDuration(`${(minutes * 60) / POINTS_A_CHART}s`)}, fn: mean, createEmpty: false)`)
}

let timer
let latestRefresh = 0

async function refresh() {
  clearTimeout(timer)
  const thisRefresh = ++latestRefresh
  let rows
  let failure
  try {
    if (pickers.site.length === 0) await listSites()
    rows = await readWindows(pickers.site.value, Number(pickers.minutes.value))
  } catch (error) {
    failure = error
  }
  // A picker has changed in the meantime.
  if (thisRefresh !== latestRefresh) return
  showError(document.querySelector('#outage'), failure)
  if (rows) for (const { field, draw } of charts) draw(rows.filter((row) => row._field === field))
  timer = setTimeout(refresh, REFRESH_MS)
}

async function runQuery() {
  const query = ask.query.value
  let rows = []
  let failure
  try {
    rows = /^\s*(select|show|explain)\s/i.test(query)
      ? await client.influxql(query, { database: 'plant' })
      : await queryApi.collectRows(query)
  } catch (error) {
    failure = error
  }
  showError(document.querySelector('#answer .error'), failure)
  showRows(document.querySelector('#answer table'), rows)
}

document.querySelector('#source').textContent = url.startsWith('http')
  ? 'Live, through the gateway, with a read-only token'
  : "Live, straight from IoTDB's REST service"
pickers.addEventListener('change', refresh)
ask.addEventListener('submit', (event) => {
  event.preventDefault()
  runQuery()
})
refresh()
runQuery()
