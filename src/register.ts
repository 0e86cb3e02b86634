// `node --import iotdb-influxdb-client/register`, or `--require`: gives stores to code that cannot be edited. It is
// built as CommonJS only.

import { warnOfBypasses } from './register/bypasses.js'
import { redirects } from './register/environment.js'
import { swapModules } from './register/swap-modules.js'

swapModules(__dirname)
warnOfBypasses(redirects)
