// Runs the tutorial's files and commands as they are printed, from its second step on.
const test = require('node:test')
const assert = require('node:assert/strict')
const { exec, spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const os = require('node:os')
const path = require('node:path')
const { promisify } = require('node:util')
const { eventually } = require('../support/scenes')
const { SUIKA, freePort } = require('../support/server')

test('the tutorial prints what it says', async (t) => {
  const [cwd, port] = [fs.mkdtempSync(path.join(os.tmpdir(), 'suika-')), String(await freePort())]
  const page = fs.readFileSync(path.join(__dirname, '../../docs/tutorial.md'), 'utf8').replaceAll('8080', port)
  const blocks = (language) => [...page.matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, 'g'))].map((match) => match[1])
  for (const [, name, text] of page.matchAll(/Save \w+ as `(.*?)`.*\n\n```\w+\n([^]*?)```/g)) fs.writeFileSync(path.join(cwd, name), text)
  fs.symlinkSync(path.join(__dirname, '../../node_modules'), path.join(cwd, 'node_modules'))
  const options = { cwd, env: { ...process.env, PATH: `${path.dirname(SUIKA)}:${process.env.PATH}`, SUIKA_PORT: port } }
  const [, serve, tokens] = blocks('sh')

  const server = spawn('sh', ['-c', `exec ${serve}`], { ...options, stdio: 'ignore' }), ended = once(server, 'exit')
  t.after(async () => {
    server.kill()
    await ended
    fs.rmSync(cwd, { recursive: true })
  })
  await eventually(() => fetch(`http://127.0.0.1:${port}/health`), 120)
  const { stdout, stderr } = await promisify(exec)(tokens + page.match(/Run `(.*?)`/)[1], options)
  assert.equal(stdout + stderr, blocks('text')[0])
})
