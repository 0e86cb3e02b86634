import { isSameLabelName, type Label, Labels } from '../../../catalog/labels.js'
import type { StoredDatabase } from '../../../database/stored-database.js'
import { hasCode } from '../../../model/errors.js'
import { remark } from '../../findings.js'
import { quoted } from '../../terminal.js'
import { Arrivals } from '../arrivals.js'
import type { Cargo } from './cargo.js'
import type { SourceAutomation } from './source.js'

const LABELLED = [
  'buckets',
  'tasks',
  'checks',
  'notificationRules',
  'notificationEndpoints',
  'dashboards',
  'variables',
] as const

/** `idHere` gives the id that a resource of the source has in the store by the time of `bring`, if it is there. */
export async function labelsCargo(
  database: StoredDatabase,
  source: SourceAutomation,
  idHere: (id: string) => string | undefined,
): Promise<Cargo> {
  const labels = new Labels(database.records('labels'))
  const arrivals = new Arrivals(database)
  const stored = await labels.list()
  const twinOf = ({ id, name }: Omit<Label, 'properties'>): Label | undefined =>
    stored.find((each) => each.id === id) ?? stored.find((each) => isSameLabelName(each.name, name))

  async function link(
    type: string,
    resourceId: string | undefined,
    labelId: string | undefined,
  ): Promise<void> {
    const key = `${type}/${resourceId}/${labelId}`
    if (resourceId === undefined || labelId === undefined || (await arrivals.has(key))) return
    await labels.link({ type, resourceId, labelId }).catch((error: unknown) => {
      if (!hasCode(error, 'conflict')) throw error
    })
    await arrivals.add(key)
  }

  return {
    findings: source.labels
      .filter((label) => (twinOf(label) ?? label).id !== label.id)
      .map(({ name }) =>
        remark(
          `the id of the label ${quoted(name)} stays behind, since the store has another of that name`,
          'its resources get that one',
        ),
      ),
    async bring() {
      const labelIds = new Map<string, string | undefined>()
      for (const { id, name, properties = {} } of source.labels) {
        if (!twinOf({ id, name }) && !(await arrivals.has(id)))
          stored.push(await labels.create({ name, properties }, id))
        labelIds.set(id, twinOf({ id, name })?.id)
        await arrivals.add(id)
      }
      for (const type of LABELLED)
        for (const resource of source[type])
          for (const label of resource.labels ?? [])
            await link(type, idHere(resource.id), labelIds.get(label.id))
    },
  }
}
