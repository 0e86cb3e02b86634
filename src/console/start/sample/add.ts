import { BucketsAPI, WriteAPI } from '@influxdata/influxdb-client-apis'
import { listBuckets } from '../../buckets.js'
import { createBoard, listBoards } from '../../dashboards/board.js'
import type { Session } from '../../session.js'
import { SAMPLE_BOARD, sampleBoard } from './board.js'
import { samplePoints } from './points.js'

/** It marks the bucket as ours, since invented points must never join real ones. */
const DESCRIPTION = 'Sample data from the console. It is safe to delete.'
const RETENTION_SECONDS = 7 * 86_400

/** Gives the bucket's name. It also adds a dashboard, if the user may and there is none yet. */
export async function addSample(session: Session): Promise<string> {
  const bucket = await sampleBucket(session)
  await new WriteAPI(session.client).postWrite({
    org: session.org,
    bucket,
    precision: 's',
    body: samplePoints(Date.now()),
  })
  const mayAddBoard = session.may('read', 'dashboards') && session.may('write', 'dashboards')
  if (mayAddBoard && !(await listBoards(session)).some(({ name }) => name === SAMPLE_BOARD))
    await createBoard(session, sampleBoard(bucket))
  return bucket
}

async function sampleBucket(session: Session): Promise<string> {
  const buckets = await listBuckets(session)
  const own = buckets.find(({ description }) => description === DESCRIPTION)
  if (own) return own.name
  // A bucket `sample/autogen` has the name `sample` in InfluxQL.
  const taken = new Set(buckets.map(({ name }) => name.split('/')[0]))
  let name = 'sample'
  for (let count = 2; taken.has(name); count++) name = `sample-${count}`
  const retentionRules = [{ type: 'expire' as const, everySeconds: RETENTION_SECONDS }]
  await new BucketsAPI(session.client).postBuckets({
    body: { orgID: session.orgID, name, description: DESCRIPTION, retentionRules },
  })
  return name
}
