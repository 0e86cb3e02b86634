import { flux, fluxDuration, InfluxDB } from 'iotdb-influxdb-client'
import { createChart } from './chart.js'
import { showError, showRows } from './table.js'

const url = import.meta.env.VITE_INFLUX_URL
const client = new InfluxDB({ url, token: import.meta.env.VITE_INFLUX_TOKEN })
const queryApi = client.getQueryApi('demo')

const POINTS_A_CHART = 150
const RETRY_MS = 5000

const { pickers, ask } = document.forms
const outage = document.querySelector('#outage')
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

function windowsOf(site, minutes) {
  return flux`
    from(bucket: "plant")
      |> range(start: ${fluxDuration(`-${minutes}m`)})
      |> filter(fn: (r) => r._measurement == "pump" and r.site == ${site})
      |> aggregateWindow(every: ${fluxDuration(`${(minutes * 60) / POINTS_A_CHART}s`)}, fn: mean, createEmpty: false)`
}

let watching

/** Keeps the charts up to date, until a picker changes. */
async function watch() {
  watching?.abort()
  watching = new AbortController()
  const { signal } = watching
  try {
    if (pickers.site.length === 0) await listSites()
    const query = windowsOf(pickers.site.value, Number(pickers.minutes.value))
    for await (const { rows, interruption } of client.live({ flux: query, signal })) {
      showError(outage, interruption)
      for (const { field, draw } of charts) draw(rows.filter((row) => row._field === field))
    }
  } catch (error) {
    if (signal.aborted) return
    // A live query outlasts an outage by itself, but only once it has had its first answer.
    showError(outage, error)
    setTimeout(() => signal.aborted || watch(), RETRY_MS)
  }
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
pickers.addEventListener('change', watch)
ask.addEventListener('submit', (event) => {
  event.preventDefault()
  runQuery()
})
watch()
runQuery()
