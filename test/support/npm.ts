import { run } from './built-package.js'

/** Under `npm test`, the environment would point a nested npm at this checkout. */
export function npm(cwd: string, ...args: string[]) {
  const outer = Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_local_prefix|package_|lifecycle_)/.test(name),
  )
  const quick = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' }
  return run('npm', args, { cwd, env: { ...Object.fromEntries(outer), ...quick } })
}
