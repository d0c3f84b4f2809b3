// The Java client as `suika sync` runs it, with its file read and written through plain SQL.
const { execFile, execFileSync } = require('node:child_process')
const path = require('node:path')
const { promisify } = require('node:util')
const { SUIKA, SCHEMA, unique } = require('./server')

const JAVA = process.env.JAVA_HOME ? path.join(process.env.JAVA_HOME, 'bin', 'java') : 'java'
const JAR = path.join(__dirname, '../../suika-cli/target/suika.jar')
const PLAIN_SQL = path.join(__dirname, '../../suika-cli/src/test/java/dev/suika/cli/PlainSql.java')

class JavaDevice {
  constructor(user, protocol, schema = SCHEMA) {
    Object.assign(this, { user, protocol, schema, file: path.join(user.server.dir, `${unique('device')}.db`) })
  }

  sync() {
    const { user, protocol, schema, file } = this
    const args = ['sync', '--url', user.server.url, '--schema', schema, '--db', file, '--protocol', protocol]
    return promisify(execFile)(SUIKA, args, { env: { ...process.env, SUIKA_TOKEN: user.token }, timeout: 120_000 })
  }

  sql(statements) {
    const args = ['-XX:TieredStopAtLevel=1', '-cp', JAR, PLAIN_SQL, this.file]
    return JSON.parse(execFileSync(JAVA, args, { input: statements, encoding: 'utf8', stdio: 'pipe' }))
  }

  ids(table) { return this.sql(`select id from ${table} order by id`).map((row) => row.id) }
}

module.exports = { JavaDevice }
