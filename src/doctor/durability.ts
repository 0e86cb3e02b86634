// Whether an acknowledged point survives a crash depends on the server's settings. IoTDB shows its consensus protocol,
// but neither its wal_mode nor whether Raft's own sync is switched off, so these findings say what was not seen.

import { quoted } from '../compute/text/wording.js'
import { type Finding, fine, remark } from '../model/findings.js'
import { UNFLUSHED_RISK } from '../stores/flusher.js'
import type { Inspection } from '../stores/inspection.js'
import { isUnflushed } from '../tree/delete/erasures.js'
import type { Trees } from '../tree/trees.js'

const RAFT =
  'data_region_consensus_protocol_class=org.apache.iotdb.consensus.ratis.RatisConsensus, which cannot change after the first start'

export async function* checkDurability(trees: Trees, inspection: Inspection): AsyncGenerator<Finding> {
  const { catalog } = trees
  const usesRaft = await inspection.keepsDataWithRaft()
  if (usesRaft) {
    yield fine(
      'the server keeps its data with Raft, which syncs before it answers, unless data_region_ratis_log_unsafe_flush_enable is on (IoTDB does not show that)',
    )
    if (await catalog.flusher.isAllowed()) return
    return yield remark(
      "this user may not FLUSH, so a delete or a drop that empties one of IoTDB's open files can make Raft's next snapshot hold up writes, for 40 seconds a file",
      'run FLUSH as root before a large delete or drop of recently written points',
    )
  }
  yield remark(
    `${usesRaft === undefined ? 'this user may not see whether the server keeps its data with Raft. Without Raft' : 'the server does not keep its data with Raft, so'} it syncs before it answers only with wal_mode=SYNC, which IoTDB does not show. With the default, a crash loses the last acknowledged points`,
    `see that wal_mode=SYNC is set. Better, set up a new server with ${RAFT}`,
  )
  if (!(await catalog.flusher.isPossible())) {
    yield remark(
      `${UNFLUSHED_RISK} Nor can this user reclaim series`,
      'run FLUSH as root after each delete, and reclaim as root, or move to a server with Raft',
    )
  }
  for (const bucket of await catalog.buckets.list()) {
    if (!isUnflushed(await trees.schemaOf(bucket).erasures.journal.read())) continue
    yield remark(
      `bucket ${quoted(bucket.name)} has a delete that may not have been flushed, so a crash can lose points that were written after it, to the same series and times`,
      'run iotdb-influx reclaim as root, which flushes the bucket and records that',
    )
  }
}
