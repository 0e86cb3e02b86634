import uPlot from 'uplot'
import 'uplot/dist/uPlot.min.css'

const COLORS = ['#2563eb', '#0d9488', '#d97706', '#9333ea', '#dc2626']
const HEIGHT = 250
const AXIS = {
  stroke: '#64748b',
  font: '12px system-ui, sans-serif',
  grid: { stroke: '#eef2f6', width: 1 },
  ticks: { show: false },
}

const clock = (seconds, timeStyle) => new Date(seconds * 1000).toLocaleTimeString('en-GB', { timeStyle })

/** Returns a function that draws Flux rows in the panel, a line for each pump. */
export function createChart(panel) {
  const frame = panel.appendChild(document.createElement('div'))
  const size = () => ({ width: frame.clientWidth, height: HEIGHT })
  let plot
  let drawnPumps
  new ResizeObserver(() => plot?.setSize(size())).observe(frame)

  return (rows) => {
    const pumps = [...new Set(rows.map((row) => row.pump))].sort()
    if (pumps.join() !== drawnPumps) {
      plot?.destroy()
      plot = new uPlot({ ...size(), ...optionsFor(pumps) }, [[]], frame)
      drawnPumps = pumps.join()
    }
    const lines = pumps.map((pump) => {
      const own = rows.filter((row) => row.pump === pump)
      return [own.map((row) => Date.parse(row._time) / 1000), own.map((row) => row._value)]
    })
    plot.setData(lines.length > 0 ? uPlot.join(lines) : [[]])
  }
}

function optionsFor(pumps) {
  // Away from the pointer, the legend gives the newest values.
  const legendValue = (format) => (plot, value, series) => {
    const shown = value ?? plot.data[series]?.at(-1)
    return shown == null ? '–' : format(shown)
  }
  return {
    cursor: { y: false, drag: { x: false }, sync: { key: 'pumps' } },
    axes: [
      {
        ...AXIS,
        size: 28,
        space: 60,
        values: (_, ticks, _axis, _space, step) =>
          ticks.map((tick) => clock(tick, step < 60 ? 'medium' : 'short')),
      },
      { ...AXIS, size: 36 },
    ],
    series: [
      { label: 'At', value: legendValue((seconds) => clock(seconds, 'medium')) },
      ...pumps.map((pump, at) => ({
        label: pump,
        stroke: COLORS[at % COLORS.length],
        width: 1.75,
        points: { show: false },
        value: legendValue((value) => value.toFixed(1)),
      })),
    ],
  }
}
