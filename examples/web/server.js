// Starts Suika, and serves the app with Vite: built, or with --dev from its sources.
import { spawn } from 'node:child_process'
import crypto from 'node:crypto'
import { once } from 'node:events'
import path from 'node:path'
import readline from 'node:readline'
import { build, createServer, preview } from 'vite'

const root = import.meta.dirname
const secret = crypto.randomBytes(32).toString('hex')

/** Stands in for your login: it believes any name. @param {object} claims */
function token(claims) {
  const signed = [{ alg: 'HS256' }, { ...claims, exp: Math.floor(Date.now() / 1000) + 86_400 }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')
  return `${signed}.${crypto.createHmac('sha256', secret).update(signed).digest('base64url')}`
}

/** Returns Suika's URL once it is serving. */
async function startSuika() {
  const flags = ['--schema', 'schema.json', '--db', process.env.TODO_DB ?? 'todos.db', '--port', '0']
  const suika = spawn(path.join(root, '../../suika'), ['serve', ...flags], { cwd: root, env: { ...process.env, SUIKA_JWT_SECRET: secret }, stdio: ['ignore', 'pipe', 'inherit'] })
  suika.on('exit', (code) => process.exit(code ?? 0))
  process.on('exit', () => suika.kill())
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => suika.kill())
  const [line] = await once(readline.createInterface(suika.stdout), 'line')
  return String(line).slice(line.indexOf('http://'))
}

/** @param {{middlewares: import('vite').Connect.Server}} server */
function addLogin({ middlewares }) {
  middlewares.use('/login', (request, response) => response.end(token({ sub: new URLSearchParams(request.url?.split('?')[1]).get('user') })))
}

const suika = await startSuika()
const site = { host: '127.0.0.1', port: Number(process.env.PORT ?? 3000), proxy: { '/suika': { target: suika, rewrite: (/** @type {string} */ url) => url.slice('/suika'.length) } } }
/** @type {import('vite').InlineConfig} */
const config = { root, logLevel: 'error', server: site, preview: site, plugins: [{ name: 'login', configureServer: addLogin, configurePreviewServer: addLogin }] }
const server = process.argv.includes('--dev') ? await (await createServer(config)).listen() : await build(config).then(() => preview(config))
const page = server.resolvedUrls?.local[0]
console.log(`Open these side by side:\n\n  ${page}?user=alice\n  ${page}?user=bob\n`)
console.log(`The console:\n\n  ${suika}/console#token=${token({ sub: 'admin', suika_admin: true })}\n`)
