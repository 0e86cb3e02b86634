// `iotdb-influxdb-client/influx`: everything of node-influx, with a class `InfluxDB` that also takes a store's URL.
export * from 'influx'
export * as default from './client/node-influx/default-export.js'
export { InfluxDB } from './client/node-influx/influxdb.js'
