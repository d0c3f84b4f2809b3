// An app with tables of its own in PostgreSQL, and Suika linked to them.
const fs = require('node:fs')
const path = require('node:path')
const { Server, TEST_POSTGRES } = require('./server')
const { psql } = require('./psql')

const FOLDER = path.join(__dirname, '..', 'linked')

class LinkedApp extends Server {
  /** With no `tables` and `schema`, it is the app in acceptance/linked. */
  constructor({ tables = fs.readFileSync(path.join(FOLDER, 'app.sql'), 'utf8'), schema, ...options } = {}) {
    super({ schema: path.join(FOLDER, 'schema.json'), ...options })
    this.tables = tables
    this.ownersDb = this.db
    if (schema) this.schema = this.schemaFile(schema)
  }

  async createDatabase() {
    await super.createDatabase()
    await (this.filled ??= psql(this.ownersDb, this.tables))
  }

  schemaFile(tables, version = 1) {
    const file = path.join(this.dir, `schema-${fs.readdirSync(this.dir).length}.json`)
    fs.writeFileSync(file, JSON.stringify({ version, tables }))
    return file
  }

  /** A copy of its schema file, as `edit` leaves it. That is given a function which finds a table by its name. */
  editedSchema(edit) {
    const { version, tables } = JSON.parse(fs.readFileSync(this.schema, 'utf8'))
    edit((name) => tables.find((table) => table.name === name), tables)
    return this.schemaFile(tables, version)
  }

  sql(statements) { return psql(this.ownersDb, statements) }

  /** A row of `users`, whose key is the token's `sub`. */
  async signUp() { return this.user(await this.sql('insert into users default values returning id')) }

  /** A project with one task, made through SQL. Returns their keys. */
  async project(owner, task = 'Plan') {
    const p = await this.sql(`insert into projects (owner_id, name) values (${owner.name}, 'Garden') returning id`)
    return [p, await this.sql(`insert into tasks (project_id, title) values (${p}, '${task}') returning id`)]
  }

  /** What the console is told of one table. */
  async status(table) { return (await this.admin.ok('GET', '/admin/linked')).tables.find((each) => each.table === table) }
}

/** An app for the tests of one file or group. */
function linkedApp(options) {
  const { before, after } = require('node:test')
  const app = new LinkedApp(options)
  before(() => app.start())
  after(() => app.destroy())
  return app
}

const ON_POSTGRES = { skip: !TEST_POSTGRES }

module.exports = { LinkedApp, linkedApp, ON_POSTGRES }
