// For `import Influx from …`, which Node allows for node-influx since that is CommonJS.
export * from 'influx'
export { InfluxDB } from './influxdb.js'
