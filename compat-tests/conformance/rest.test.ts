import { IOTDB_REST, sharedIotdb, withUniquePrefix } from '../../test/support/iotdb.js'
import { describeWith } from '../../test/support/requirements.js'
import { conformanceSuite } from './suite.js'

describeWith(IOTDB_REST, 'IoTDB over REST', () =>
  conformanceSuite(async () => withUniquePrefix((await sharedIotdb()).restUrl)),
)
