// The Java client as `suika sync` runs it, with its file read and written through plain SQL.
const { execFile, execFileSync } = require('node:child_process')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { promisify } = require('node:util')
const { SUIKA, SCHEMA, unique } = require('./server')

const tool = (name) => (process.env.JAVA_HOME ? path.join(process.env.JAVA_HOME, 'bin', name) : name)
const JAR = path.join(__dirname, '../../suika-cli/target/suika.jar')
const PLAIN_SQL = path.join(__dirname, '../../suika-cli/src/test/java/dev/suika/cli/PlainSql.java')

let classes
function compile() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'suika-classes-'))
  process.on('exit', () => fs.rmSync(folder, { recursive: true }))
  execFileSync(tool('javac'), ['-J-XX:TieredStopAtLevel=1', '-proc:none', '-cp', JAR, '-d', folder, PLAIN_SQL])
  return folder
}

class JavaDevice {
  constructor(user, protocol, schema = SCHEMA) {
    Object.assign(this, { user, protocol, schema, command: SUIKA, file: path.join(user.server.dir, `${unique('device')}.db`) })
  }

  args() { return ['sync', '--url', this.user.server.url, '--schema', this.schema, '--db', this.file, '--protocol', this.protocol] }

  sync(...flags) { return promisify(execFile)(this.command, [...this.args(), ...flags], { env: { ...process.env, SUIKA_TOKEN: this.user.token }, timeout: 120_000 }) }

  static sql(file, statements) {
    const args = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', `${JAR}:${classes ??= compile()}`, 'dev.suika.cli.PlainSql', file]
    return JSON.parse(execFileSync(tool('java'), args, { input: statements, encoding: 'utf8', stdio: 'pipe' }))
  }

  sql(statements) { return JavaDevice.sql(this.file, statements) }

  ids(table) { return this.sql(`select id from ${table} order by id`).map((row) => row.id) }
}

module.exports = { JavaDevice, JAR, tool }
