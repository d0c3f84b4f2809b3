// Runs the guide to a backend in any language, as it is printed.
const test = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const path = require('node:path')
const { ids } = require('../support/server')
const { ownServer, project } = require('../support/scenes')

const page = fs.readFileSync(path.join(__dirname, '../../docs/guides/your-own-backend.md'), 'utf8')
const blocks = (language) => [...page.matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, 'g'))].map((match) => match[1])

test('the guide\'s backend follows the feed, answers invitations, and deletes an account', async (t) => {
  const { followOnce, answerInvitation, deleteAccount, hashOf } = await import(`data:text/javascript,${encodeURIComponent(blocks('js').join(''))}`)
  const server = await ownServer(t, (schema) => schema.tables.push(JSON.parse(blocks('json')[0])))
  const [ann, bob, mallory] = [server.user(), server.user('auth0|böb'), server.user()]
  const suika = { url: server.url, adminToken: server.admin.token }, heard = []
  const place = { at: '', load: () => place.at, save: (next) => { place.at = next }, startOver: () => { place.at = '' } }
  const step = () => followOnce(suika, place, (change) => {
    heard.push(change)
    return answerInvitation(suika, (email) => ({ 'bob@example.com': bob.name, 'mallory@example.com': mallory.name })[email], change)
  })
  const invitation = (id, email) => ({ id, project_id: 'p', email, state: 'accepted' })

  await ann.write({ ...project('p'), invitations: { created: [invitation('i', 'bob@example.com'), invitation('j', 'typo@example.com')] } })
  await mallory.write({ invitations: { created: [invitation('k', 'mallory@example.com')] } })
  await step()
  assert.deepEqual([(await bob.all('invitations')).map(({ state }) => state), await mallory.ids('projects')], [['accepted', 'unknown'], []])

  await server.admin.ok('POST', '/admin/purge?older_than=0s')
  await step()
  assert.equal(place.at, '')
  await step()
  const { theirData, ownerless } = await deleteAccount(suika, bob.name)
  await step()
  assert.deepEqual([ids(theirData.projects.created), ownerless, heard.at(-1), await ann.ids('members')], [['p'], [], { erased: hashOf(bob.name) }, []])
})
