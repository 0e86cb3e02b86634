// The parts of the added methods that a page downloads only if it calls one.
export { explainPost } from './explain.js'
export { rowsOfAnswer } from './influxql-rows.js'
export { follow } from './live/follow.js'
