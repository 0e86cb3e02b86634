// In a page, this file takes the place of features.ts. Their routes and statements are then refused by name.

import type { Feature } from '../api/http.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { Extension } from '../influxql/syntax/parse.js'
import { liveFeature } from './live-feature.js'

export function featuresOf(database: StoredDatabase): Feature[] {
  return [liveFeature(database)]
}

export async function featureStatements(): Promise<Extension[]> {
  return []
}

export async function forgetDatabase(): Promise<void> {}

export async function runTasksIn(): Promise<never> {
  throw new Error('a page cannot run tasks: leave that to a gateway')
}

export async function openMirror({ mirror }: { mirror?: string }): Promise<undefined> {
  if (mirror) throw new Error('a page cannot mirror: leave that to a gateway')
}
