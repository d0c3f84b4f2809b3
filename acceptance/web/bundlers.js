// The page, from the packed package, under each bundler with no settings of its own. .ci/check-package installs them in PACKED_APP.
const assert = require('node:assert/strict')
const fs = require('node:fs')
const { createRequire } = require('node:module')
const path = require('node:path')
const { describe } = require('node:test')
const { promisify } = require('node:util')
const { freePort } = require('../support/server')
const { PAGE, browserTests, lines, sees } = require('./support')

const installed = createRequire(path.join(process.env.PACKED_APP, 'package.json'))

async function webpack(config) {
  const { root } = config, mode = 'production', stats = await promisify(installed('webpack'))({ mode, context: root, entry: './main.js', performance: false })
  assert.deepEqual([stats.compilation.errors, stats.compilation.warnings], [[], []])
  fs.writeFileSync(path.join(root, 'dist/index.html'), '<script defer src="main.js"></script>')
  return installed('vite').preview(config)
}

const SITES = { webpack }
for (const [name, module] of Object.entries({ 'Vite 7': 'vite7', 'Vite 8': 'vite' })) {
  SITES[`${name} in development`] = async (config) => (await installed(module).createServer(config)).listen()
  SITES[`${name} built`] = (config) => installed(module).build(config).then(() => installed(module).preview(config))
}

for (const [name, serve] of Object.entries(SITES)) {
  describe(name, () => {
    const test = browserTests(async () => {
      const root = fs.mkdtempSync(path.join(process.env.PACKED_APP, 'page-')), site = { host: '127.0.0.1', port: await freePort(), strictPort: true }
      fs.cpSync(PAGE, root, { recursive: true })
      process.chdir(root)
      // A build leaves this set, and Vite would then take its development server for production.
      delete process.env.NODE_ENV
      const config = { root, cacheDir: path.join(root, 'node_modules/.vite'), configFile: false, logLevel: 'error', server: site, preview: site }
      return Object.assign(await serve(config), { origin: `http://127.0.0.1:${site.port}` })
    })
    test('two tabs share a database, and sync it', async ({ user, browser }) => {
      const [writer, reader] = await browser.openTabs(2)
      await reader.observe()
      await writer.create('n', { title: 'one' })
      await sees(reader, ['one'])
      await reader.now()
      assert.deepEqual(lines(await user.all('notes'), 'title'), ['one'])
    })
  })
}
