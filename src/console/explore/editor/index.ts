import { lazy } from '../../ui/lazy.js'

export const QueryEditor = lazy(async () => (await import('./query-editor.js')).QueryEditor)
