// Runs the guide to an existing database, as it is printed.
const test = require('node:test')
const assert = require('node:assert/strict')
const { execFile, spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const path = require('node:path')
const { promisify } = require('node:util')
const { JavaDevice } = require('../support/java-device')
const { LinkedApp, ON_POSTGRES } = require('../support/linked-app')
const { eventually } = require('../support/scenes')
const { SUIKA, freePort } = require('../support/server')

const page = fs.readFileSync(path.join(__dirname, '../../docs/guides/existing-database.md'), 'utf8')
const blocks = (language) => [...page.matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, 'g'))].map((match) => match[1])

test('the guide leads from an existing database to a device that syncs it', ON_POSTGRES, async (t) => {
  const [[tables, edits], [home, init, serve, sync, unlink], [roles]] = ['sql', 'sh', 'json'].map(blocks)
  const [app, port] = [new LinkedApp({ tables }), await freePort()]
  t.after(() => app.destroy())
  await app.createDatabase()
  const options = { cwd: app.dir, env: { ...process.env, DB: app.db, SUIKA_PORT: port, PATH: `${path.dirname(SUIKA)}:${process.env.PATH}` } }
  const run = (lines) => promisify(execFile)('sh', ['-ec', `${home}${serve.split('\n')[0]}\n${lines.replace('8080', port)}`], options)

  await run(init)
  const file = path.join(app.dir, 'schema.json')
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('"roles": {}', roles))
  const server = spawn('sh', ['-ec', home + serve.replace('suika serve', 'exec suika serve')], { ...options, stdio: 'ignore' })
  t.after(() => server.kill('SIGKILL'))
  await eventually(() => fetch(`http://127.0.0.1:${port}/health`), 90)
  await run(sync)
  Object.assign(new JavaDevice({ server: app }), { file: path.join(app.dir, 'bob.db') }).sql(edits)
  await run(sync)
  assert.equal(await app.sql('select id, list_id, title, done from items order by id'), '1|1|Watermelon|t\n2|1|Mint|f')
  server.kill()
  await once(server, 'exit')
  await run(unlink)
  assert.equal(await app.sql('select count(*) from pg_trigger where not tgisinternal'), '0')
})
