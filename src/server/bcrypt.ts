// InfluxDB hashes passwords with bcrypt, which Node lacks. One hash takes a tenth of a second, so it gets a thread.
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { Worker } from 'node:worker_threads'
import type { Bcrypt } from '../api/logins/hashes.js'

const PROGRAM = `
  const { parentPort, workerData: { library, secret, setting } } = require('node:worker_threads')
  parentPort.postMessage(require(library).hashSync(secret, setting))`

/** Hashes are rare and come one at a time, so each has a thread of its own and none is left idle. */
export const bcrypt: Bcrypt = async (secret, setting) => {
  const workerData = { library: createRequire(import.meta.url).resolve('bcryptjs'), secret, setting }
  const [hash] = await once(new Worker(PROGRAM, { eval: true, execArgv: [], workerData }), 'message')
  return hash
}
