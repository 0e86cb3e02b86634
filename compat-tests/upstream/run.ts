// npm run compat:upstream -- DIR
// DIR is a checkout of influxdata/influxdb-client-js at v1.35.0. It is only read. The examples run on the server in
// IOTDB_URL, or on one that is started for them.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { startIotdb } from '../../scripts/iotdb/launcher.js'
import { randomHex } from '../../src/model/ids.js'
import { createAppWithPackage } from '../../test/support/built-package.js'
import { runExamples } from './examples.js'
import { report } from './mocha.js'
import { runSuite } from './suite.js'

const checkout = resolve(process.env.INIT_CWD ?? '', process.argv[2] ?? '')
if (!existsSync(join(checkout, 'packages/core/test'))) {
  console.error(
    'usage: npm run compat:upstream -- DIR, where DIR is a checkout of influxdata/influxdb-client-js v1.35.0',
  )
  process.exit(2)
}

const app = await createAppWithPackage()
try {
  const { ours, internal } = await runSuite(checkout, app)
  report('Tests of the public API, run on our package', ours)
  report("Tests that import upstream's internals, which say nothing of our package", internal)
  if (ours.tests === 0 || ours.passed < ours.tests || ours.failures.length > 0) process.exitCode = 1

  const server = process.env.IOTDB_URL ? undefined : await startIotdb({ light: true })
  try {
    console.log("Upstream's examples, on IoTDB:")
    const url = `${server?.url ?? process.env.IOTDB_URL}/root.influx_tests.t${randomHex(6)}`
    for await (const [file, fault] of runExamples(checkout, app, url)) {
      console.log(fault === undefined ? `  ok ${file}` : `  FAILED ${file}: ${fault}`)
      if (fault !== undefined) process.exitCode = 1
    }
  } finally {
    await server?.stop()
  }
} finally {
  await app.remove()
}
