// How InfluxQL shows the key of a series, in SHOW SERIES and as `_seriesKey`.
import type { SeriesKey, Tag } from '../model/series.js'

/** Unlike line protocol, this need not read back, so it refuses no name. */
export function seriesKeyText({ measurement, tags }: SeriesKey): string {
  return [measurement.replace(/[, ]/g, '\\$&'), ...tags.map(tagText)].join(',')
}

function tagText(tag: Tag): string {
  return tag.map((text) => text.replace(/[, =]/g, '\\$&')).join('=')
}
