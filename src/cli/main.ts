#!/usr/bin/env node
import { messageOf } from '../model/errors.js'
import { createProgram } from './program.js'

try {
  await createProgram().parseAsync()
} catch (error) {
  console.error(`error: ${messageOf(error)}`)
  process.exitCode = 1
}
