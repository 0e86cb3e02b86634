// Parses the text of a template, which is JSON or any number of YAML documents.

import { LineCounter, parseAllDocuments } from 'yaml'
import { parseJson } from '../api/body.js'
import { InfluxError, messageOf } from '../model/errors.js'
import type { Limits } from '../model/limits.js'

export const YAML_TYPES = ['application/x-yaml', 'application/yaml', 'text/yml', 'text/yaml']

/** Other requests wait while YAML is parsed, and that is far slower than JSON. */
const MAX_YAML_LENGTH = 1024 * 1024

export function documentsIn(text: string, limits: Limits): unknown[] {
  return isJsonList(text) ? [parseJson(text, limits)] : yamlDocumentsIn(text)
}

export function yamlDocumentsIn(text: string): unknown[] {
  checkYamlLength(text.length)
  const lineCounter = new LineCounter()
  // A pretty error would quote the text, which may hold a password. The search for repeated keys takes quadratic time.
  const options = {
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
    merge: true,
    logLevel: 'error',
  } as const
  try {
    return parseAllDocuments(text, options).map((document) => {
      const [error] = document.errors
      if (error) throw new Error(`line ${lineCounter.linePos(error.pos[0]).line}: ${error.message}`)
      return document.toJS()
    })
  } catch (error) {
    throw new InfluxError('invalid', `failed to decode the template's YAML: ${messageOf(error)}`)
  }
}

export function checkYamlLength(length: number): void {
  if (length > MAX_YAML_LENGTH)
    throw new InfluxError(
      'request too large',
      `the YAML exceeds the limit of ${MAX_YAML_LENGTH} characters: send JSON`,
    )
}

export function isJsonList(text: string): boolean {
  return /^\s*\[\s*(\{\s*"|\])/.test(text)
}
