import { expect, onTestFinished, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { administer } from '../stores/helpers.js'
import { IOTDB, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { eventually, openPlant, SINK } from './support.js'

describeWith(IOTDB, 'a writer with narrow grants', () => {
  test('is refused until it may log, is piped with the grants of docs/pipes.md, and cannot read a pipe', async () => {
    const { url } = await sharedIotdb()
    const prefix = uniquePrefix()
    const [root, user] = [`root.${prefix.join('.')}`, prefix[1]]
    const catalog = `${root}.TAG_INFO.catalog`
    const { sql, write, deliver } = await openPlant(`${url}/${root}`)
    await write('m v=0 0')
    await sql(`CREATE PIPE p FOR TABLE m WITH ${SINK}`)
    const grant = (...grants: string[]) =>
      administer(url, ...grants.map((text) => `GRANT ${text}.** TO USER ${user}`))
    await administer(url, `CREATE USER ${user} 'Pass-word-12'`)
    onTestFinished(() => administer(url, `DROP USER ${user}`))
    await grant(
      ...['format', 'buckets', 'schemas.plant', 'rows'].map((name) => `READ_SCHEMA ON ${catalog}.${name}`),
      `WRITE_SCHEMA, WRITE_DATA ON ${root}.plant`,
    )
    const client = new InfluxDB({
      url: `${url.replace(/\/\/.*@/, `//${user}:Pass-word-12@`)}/${root}`,
      timeout: 60_000,
    })
    onTestFinished(() => client.close())
    function writeAsUser(line: string) {
      const writer = client.getWriteApi('any', 'plant', 'ns', {
        maxRetries: 0,
        writeFailed: async (error) => Promise.reject(error),
      })
      writer.writeRecord(line)
      return writer.close()
    }

    await expect(writeAsUser('m v=1 1')).rejects.toMatchObject({
      statusCode: 403,
      message: expect.stringContaining('changes'),
    })
    await grant(
      `WRITE_SCHEMA, WRITE_DATA ON ${catalog}.changes.plant.logs`,
      `READ_DATA ON ${catalog}.changes.plant.progress`,
    )
    await writeAsUser('m v=2 2')
    const sink = await deliver()
    await eventually(() => expect(sink.lines).toEqual(['insert m time=2 v=2']))
    await expect(client.influxql('SHOW PIPES')).rejects.toThrow('lacks the privilege READ_SCHEMA')
  })
})
