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

  sync() { return this.listening(() => this.client.now()) }

  /** Each held change as `table/id code`. */
  async held() { return (await this.client.held()).map(({ table, id, code }) => `${table}/${id} ${code}`).sort() }
}

const isPush = (url, options) => options?.method === 'POST' && !String(url).includes('/pull')

/** A `fetch` that hands each push to `handle(body, deliver)`, and passes all else. */
const onPush = (handle) => (url, options) => (isPush(url, options) ? handle(options.body, () => fetch(url, options)) : fetch(url, options))

const offline = () => Promise.reject(new TypeError('Network request failed'))

/** A proxy with a limit on bodies, and its own error page. */
const limitedTo = (chars) => onPush((body, deliver) => (body.length > chars ? new Response('<h1>Too large</h1>', { status: 413 }) : deliver()))

module.exports = { Phone, isPush, limitedTo, offline, onPush }
