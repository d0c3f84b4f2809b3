// Calls every operation of docs/openapi.yaml, and holds the real answers against it.
const test = require('node:test')
const assert = require('node:assert/strict')
const path = require('node:path')
const SwaggerParser = require('@apidevtools/swagger-parser')
const Ajv = require('ajv/dist/2020')
const { Server } = require('../support/server')
const { table, schemaFile } = require('../support/scenes')

const server = new Server()
server.schema = schemaFile(server.dir, (schema) => table(schema, 'notes').columns.push({ name: 'photo', type: 'string', isOptional: true, file: true }))
test.before(() => server.start())
test.after(() => server.destroy())
const ajv = new Ajv({ allowUnionTypes: true })

/** The file lets later releases add fields. Here a field that it lacks is a failure. */
const closed = (schema) => JSON.parse(JSON.stringify(schema, (key, value) =>
  (value?.type === 'object' && value.properties ? { additionalProperties: false, ...value } : value)))

test('the file is valid, and every operation takes and answers what it says', async () => {
  const { paths } = await SwaggerParser.validate(path.join(__dirname, '../../docs/openapi.yaml'))
  const uncalled = new Set(Object.entries(paths).flatMap(([route, methods]) => Object.keys(methods).filter((key) => key !== 'parameters').map((method) => `${method} ${route}`)))
  const fits = (content, value, what) => assert.ok(ajv.validate(closed(content.schema), value), `${what}: ${ajv.errorsText()}`)

  async function call(status, method, url, body, route = url.split('?')[0]) {
    const query = url.split('?')[1]
    const { parameters = [], requestBody, responses } = paths[route][method]
    for (const name of new URLSearchParams(query).keys()) assert.ok(parameters.some((parameter) => parameter.name === name), `${url}: ${name}`)
    if (body) fits(requestBody.content['application/json'], body, `the body of ${url}`)
    const answer = await server.admin.request(method.toUpperCase(), url, body)
    assert.equal(answer.status, status, `${url}: ${answer.text}`)
    const type = answer.headers.get('content-type').split(';')[0]
    fits((responses[status] ?? responses.default).content[type], type === 'text/plain' ? answer.text : answer.body, url)
    if (status === 200) uncalled.delete(`${method} ${route}`)
    return answer.body
  }

  await call(200, 'get', '/')
  await call(200, 'get', '/health')
  const { timestamp } = await call(200, 'get', '/sync?schema_version=2&migration=null')
  await call(200, 'post', `/sync?last_pulled_at=${timestamp}&device=d`, { projects: { created: [{ id: 'p', typo: 1 }] }, notes: { created: [{ id: 'a' }, { id: 'b' }] } })
  await call(409, 'post', `/sync?last_pulled_at=${timestamp}`, { notes: { updated: [{ id: 'a', title: 'late' }] } })
  await call(403, 'post', '/sync', { changes: { countries: { created: [{ id: 'jp' }] } }, lastPulledAt: timestamp })
  await call(200, 'post', `/sync?last_pulled_at=${timestamp}&partial=true&receipt=true`, { notes: { deleted: ['a'] } })
  await call(200, 'get', '/sync?limit=1&tables=notes&created_as_updated=true')
  await call(200, 'get', `/sync/pull?last_pulled_at=${timestamp}`)
  await call(200, 'post', '/sync/pull', { lastPulledAt: null, schemaVersion: 2, migration: { from: 1, tables: ['labels'], columns: [] } })
  await call(200, 'post', '/sync/push?partial=true', { changes: { notes: { deleted: ['no good'] } }, last_pulled_at: String(timestamp), schemaVersion: 2 })
  await call(200, 'post', `/sync?last_pulled_at=${timestamp}&partial=true&push=one&confirm=none`, { note_tags: { created: [{ id: 'x', note_id: 'a' }] }, countries: { created: [{ id: 'jp' }] } })
  await call(200, 'post', `/sync/settle?push=one&cursor=${timestamp}`)
  await call(200, 'get', `/sync?last_pulled_at=${timestamp}&since=9000000000000000&roles=all&give_back=true`)
  await call(200, 'get', '/sync/schema')
  const { id, code } = await call(200, 'post', '/invitations', { table: 'members', values: { project_id: 'p', role: 'reader' }, uses: 2, validFor: '1h' })
  await call(200, 'get', '/invitations?scope=projects/p')
  await call(200, 'post', '/invitations/accept', { code })
  await call(200, 'delete', `/invitations/${id}`, undefined, '/invitations/{id}')
  await call(200, 'get', '/sync/record?table=notes&id=b')
  await call(409, 'post', '/sync?last_pulled_at=1&changed_only=true&since=12345', { notes: { updated: [{ id: 'b' }] } })
  await call(422, 'get', '/sync?schema_version=99')
  await call(200, 'get', `/sync/wait?last_pulled_at=${timestamp}&timeout=1`)
  await call(200, 'post', '/admin/changes?as=admin', { notes: { deleted: ['b'] } })
  const { cursor } = await call(200, 'get', '/usn/state?since=12345')
  await call(200, 'get', `/usn/state?since=${cursor}&changed_after=${cursor}`)
  await call(200, 'post', '/usn/chunk', { after: { 'user:admin': 0 }, maxEntries: 10 })
  const changes = [{ table: 'notes', id: 'a', record: { title: 'other' } }, { table: 'notes', id: 'c', record: {} }]
  await call(409, 'post', '/usn/changes', { changes })
  await call(200, 'post', '/usn/changes?partial=true', { changes })
  for (const route of ['metrics', 'activity', 'schema', 'access', 'kept', 'linked', 'changes?limit=50&tables=notes&timeout=0', 'export?user=admin', 'overview', 'table?table=notes&user=admin&limit=1', 'users?from=a', 'search?q=a', 'user?user=admin', 'scope?scope=projects/p&before=9', 'commits?scope=user:admin']) {
    await call(200, 'get', `/admin/${route}`)
  }
  await call(200, 'post', '/admin/changes?as=admin', { notes: { created: [{ id: 'f', photo: 'photo' }] } })
  const file = '/files/{table}/{id}/{name}'
  for (const [status, method] of [[404, 'get'], [200, 'put'], [200, 'head'], [200, 'get']]) {
    const answer = await server.admin.request(method.toUpperCase(), '/files/notes/f/photo', method === 'put' ? 'bytes' : undefined)
    const { content = {} } = paths[file][method].responses[status] ?? paths[file][method].responses.default
    assert.equal(answer.status, status)
    if (content['application/json']) fits(content['application/json'], answer.body, file)
    uncalled.delete(`${method} ${file}`)
  }
  await call(200, 'post', '/admin/purge?older_than=1d')
  await call(200, 'post', '/admin/full-sync')
  await call(200, 'get', `/sync?last_pulled_at=${timestamp}`)
  const { next } = await call(200, 'get', '/admin/changes')
  await call(200, 'post', '/admin/erase?user=admin&dry_run=false')
  await call(200, 'get', `/admin/changes?after=${next}`)
  assert.deepEqual([...uncalled], [])

  for (const [route, methods] of Object.entries(paths).filter(([name]) => name.startsWith('/admin/'))) {
    assert.equal((await server.user().request(Object.keys(methods)[0].toUpperCase(), route)).status, 403, route)
  }
})
