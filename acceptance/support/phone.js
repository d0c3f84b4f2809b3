// A WatermelonDB app that syncs through Suika's JavaScript package.
const { Device } = require('./device')

class Phone extends Device {
  constructor(user, { spec, ...options } = {}) {
    super(user, { spec })
    this.restart(options)
  }

  /** As a new start of the app: the database stays, and all else is forgotten. */
  restart(options) {
    const { createSync } = require('suika-watermelon')
    this.client = createSync({ database: this.db, url: this.user.server.url, token: () => this.user.token, ...options })
    return this
  }

  /** A restart that also forgets WatermelonDB's cache, so that only what was stored is left. */
  async relaunch(options, tables) {
    await this.client.stop()
    await this.reopen(tables)
    return this.restart(options)
  }

  /** Calls `hear(method, args)` before each write to the database, which fails if that throws. Returns the function that ends this. */
  onWrite(hear) {
    const { adapter } = this.db, methods = ['batch', 'setLocal', 'removeLocal', 'destroyDeletedRecords']
    for (const method of methods) {
      const write = adapter[method].bind(adapter)
      adapter[method] = async (...args) => { hear(method, args); return write(...args) }
    }
    return () => methods.forEach((method) => delete adapter[method])
  }

  sync() { return this.listening(() => this.client.now()) }

  /** Each held change as `table/id code`. */
  async held() { return (await this.client.held()).map(({ table, id, code }) => `${table}/${id} ${code}`).sort() }
}

function memoryStorage() {
  const files = new Map()
  return {
    files,
    size: async (key) => files.get(key)?.length ?? null,
    read: async (key, from, to) => files.get(key).subarray(from, to),
    append: async (key, bytes) => { files.set(key, Buffer.concat([files.get(key) ?? Buffer.alloc(0), bytes])) },
    uri: async (key) => key,
    remove: async (key) => { files.delete(key) },
    clear: async () => files.clear(),
  }
}

const isPush = (url, options) => options?.method === 'POST' && !/\/(pull|settle)/.test(url)

/** A `fetch` that hands each push to `handle(body, deliver)`, and passes all else. */
const onPush = (handle) => (url, options) => (isPush(url, options) ? handle(options.body, () => fetch(url, options)) : fetch(url, options))

const offline = () => Promise.reject(new TypeError('Network request failed'))

/** A proxy with a limit on bodies, and its own error page. */
const limitedTo = (chars) => onPush((body, deliver) => (body.length > chars ? new Response('<h1>Too large</h1>', { status: 413 }) : deliver()))

module.exports = { Phone, isPush, limitedTo, memoryStorage, offline, onPush }
