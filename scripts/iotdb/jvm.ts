import { type ChildProcess, spawn } from 'node:child_process'
import { closeSync, openSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

const START_TIMEOUT_MS = 170_000
const STOP_TIMEOUT_MS = 30_000

/** Its input closes however the launcher ends, even by SIGKILL, when no handler of ours would run. */
const WATCHDOG = `process.stdin.resume().on('close', () => process.kill(Number(process.argv[1]), 'SIGKILL'))`

/** A Java process that cannot outlive this one. It works in `folder`, and writes to `output.log` there. */
export class Jvm {
  readonly exited: Promise<void>
  readonly #process: ChildProcess
  readonly #log: string
  #ending: string | undefined

  constructor(folder: string, javaArguments: readonly string[]) {
    this.#log = join(folder, 'output.log')
    const log = openSync(this.#log, 'w')
    // Detached, so that Ctrl-C reaches only the launcher, which then stops the nodes in order.
    const placement = { detached: true, windowsHide: true }
    this.#process = spawn('java', javaArguments, { ...placement, cwd: folder, stdio: ['ignore', log, log] })
    closeSync(log)
    const { pid } = this.#process
    const watchdog =
      pid === undefined
        ? undefined
        : spawn(process.execPath, ['-e', WATCHDOG, String(pid)], {
            ...placement,
            stdio: ['pipe', 'ignore', 'ignore'],
          })
    this.exited = new Promise<string>((resolve) => {
      this.#process.once('error', (error) => resolve(`could not be run (${error.message}); install Java 17`))
      this.#process.once('exit', (code, signal) => resolve(`ended with ${signal ?? `status ${code}`}`))
    }).then((ending) => {
      this.#ending = ending
      watchdog?.kill('SIGKILL')
    })
  }

  get processId(): number | undefined {
    return this.#process.pid
  }

  async waitForOutput(text: string): Promise<void> {
    const deadline = Date.now() + START_TIMEOUT_MS
    for (;;) {
      const output = readFileSync(this.#log, 'utf8')
      if (output.includes(text)) return
      if (this.#ending !== undefined || Date.now() > deadline) {
        const tail = output.split('\n').slice(-25).join('\n')
        throw new Error(`java ${this.#ending ?? 'did not become ready'}. The end of ${this.#log}:\n${tail}`)
      }
      await sleep(100)
    }
  }

  /** Lets it shut down by itself, for a while. */
  async stop(): Promise<void> {
    this.#process.kill('SIGTERM')
    const impatience = setTimeout(() => this.#process.kill('SIGKILL'), STOP_TIMEOUT_MS)
    await this.exited
    clearTimeout(impatience)
  }

  async kill(): Promise<void> {
    this.#process.kill('SIGKILL')
    await this.exited
  }
}
