import { refuseAsLeftOut } from '../left-out.js'
import type * as full from './influxql.js'

export const handleInfluxql: typeof full.handleInfluxql = () => refuseAsLeftOut('InfluxQL')
export const explainInfluxql: typeof full.explainInfluxql = handleInfluxql
