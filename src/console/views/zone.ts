/** The browser's own zone. */
export const LOCAL_ZONE: string = new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC'

/** The zone that an address names, unless the browser does not know it. */
export function parseZone(text: string | null | undefined): string | undefined {
  try {
    return text ? new Intl.DateTimeFormat('en', { timeZone: text }) && text : undefined
  } catch {
    return undefined
  }
}
