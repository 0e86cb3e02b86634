// A custom check brings its own script. This holds it to InfluxDB's demands, and tells it the check's id.

import type { RecordExpression } from '../../flux/syntax/ast.js'
import { sourceOf } from '../../flux/syntax/lexer.js'
import { parseFile } from '../../flux/syntax/parser.js'
import { atOnce } from '../../flux/tables/work.js'
import type { Limits } from '../../model/limits.js'
import { taskRecordOf } from '../../tasks/flux/script.js'
import type { CustomCheck } from '../definitions/check.js'
import { invalid } from '../definitions/members.js'

export function customScript(id: string, { name, query: { text } }: CustomCheck, limits: Limits): string {
  const record = atOnce(parseFile(text, limits)).body.find(
    (statement) => statement.kind === 'assignment' && statement.name === 'check',
  )?.value
  if (record?.kind !== 'record') throw invalid("Custom flux must have an object called 'check'")
  if (!has(record, '_check_name', name))
    throw invalid('_check_name parameter on check object must match check name')
  if (!has(record, '_type', 'custom'))
    throw invalid("_type parameter on check object must be set to 'custom'")
  const options = taskRecordOf(text, limits)
  if (!has(options, 'name', name))
    throw invalid('Name parameter from task option statement must match check name')
  for (const option of ['every', 'offset']) {
    if (!options.properties.some((property) => property.name === option))
      throw invalid(`Custom flux missing ${option} parameter from task option statement`)
  }
  const given = record.properties.find((property) => property.name === '_check_id')
  const { start, end } = sourceOf(text, (given ?? record.properties[0]).span)
  return `${text.slice(0, start)}_check_id: "${id}"${given ? text.slice(end) : `, ${text.slice(start)}`}`
}

function has({ properties }: RecordExpression, name: string, text: string): boolean {
  return properties.some(
    (each) => each.name === name && each.value.kind === 'literal' && each.value.value === text,
  )
}
