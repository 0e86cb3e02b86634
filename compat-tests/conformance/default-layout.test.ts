import { OWN_IOTDB, useOwnIotdb } from '../../test/support/iotdb.js'
import { describeWith } from '../../test/support/requirements.js'
import { conformanceSuite } from './suite.js'

/** Each bucket is a database here, which is slow to make, so only the cases that depend on that run. */
const ONLY =
  /path-union|^http-admin: buckets? (named|that|of|.*(rename keeps|create again))|retention (are|is)/

// The cases take names such as `root.monitor`, which a server in use may have given away.
describeWith(OWN_IOTDB, 'IoTDB with a database for each bucket', () => {
  const server = useOwnIotdb()
  conformanceSuite(() => server().url, { only: ONLY, casesAtOnce: 2 })
})
