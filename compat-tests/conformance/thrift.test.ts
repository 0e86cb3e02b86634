import { IOTDB, sharedIotdb, withUniquePrefix } from '../../test/support/iotdb.js'
import { describeWith } from '../../test/support/requirements.js'
import { conformanceSuite } from './suite.js'

describeWith(IOTDB, 'IoTDB over Thrift', () =>
  conformanceSuite(async () => withUniquePrefix((await sharedIotdb()).url)),
)
