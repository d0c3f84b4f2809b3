// Serves each schema of the guide as it is printed, and does what the guide says of it.
const test = require('node:test')
const assert = require('node:assert/strict')
const fs = require('node:fs')
const path = require('node:path')
const { refused, serving } = require('../access/support')

const guide = fs.readFileSync(path.join(__dirname, '../../docs/guides/three-apps.md'), 'utf8')
const [lists, teams, surveys] = [...guide.matchAll(/```json\n([^]*?)```/g)].map(([, json]) => JSON.parse(json).tables)
const created = (...records) => ({ created: records })

async function join(owner, guest, table, values) {
  await guest.ok('POST', '/invitations/accept', { code: (await owner.ok('POST', '/invitations', { table, values })).code })
}

test.describe('shared lists', () => {
  const server = serving(lists)
  test('members see who added an item, by name', async () => {
    const [ann, bob, eve] = server.people(3)
    await ann.write({ lists: created({ id: 'l' }), items: created({ id: 'i', list_id: 'l' }), profiles: created({ id: 'a', name: 'Ann' }) })
    await join(ann, bob, 'members', { list_id: 'l', role: 'writer' })
    const [[item], [profile]] = [await bob.all('items'), await bob.all('profiles')]
    assert.deepEqual([item.added_by, profile.name, await eve.ids('profiles')], [profile.user_id, 'Ann', []])
  })
})

test.describe('teams', () => {
  const server = serving(teams)
  test('a private project is for its own members, and a reader comments', async () => {
    const [boss, ann, bob] = server.people(3)
    await boss.write({ teams: created({ id: 't' }) })
    await join(boss, ann, 'team_members', { team_id: 't', role: 'writer' })
    await join(boss, bob, 'team_members', { team_id: 't', role: 'reader' })
    await ann.write({
      projects: created({ id: 'open', team_id: 't' }, { id: 'secret', team_id: 't', is_private: true }), tasks: created({ id: 'k', project_id: 'secret' }),
      project_members: created({ id: 'm', project_id: 'secret', user_id: bob.name, role: 'reader' }),
    })
    assert.deepEqual([await boss.ids('projects'), await bob.ids('projects')], [['open'], ['open', 'secret']])
    assert.deepEqual(await refused(bob, { comments: created({ id: 'c', task_id: 'k' }), tasks: created({ id: 'no', project_id: 'open' }) }), ['no'])
  })
})

test.describe('field surveys', () => {
  const server = serving(surveys)
  test('a response is for its author and the supervisor, while the mission is open', async () => {
    const [boss, ann, bob] = server.people(3)
    await boss.write({ missions: created({ id: 'm' }), questions: created({ id: 'q', mission_id: 'm' }) })
    for (const surveyor of [ann, bob]) await join(boss, surveyor, 'members', { mission_id: 'm' })
    await ann.write({ responses: created({ id: 'r', mission_id: 'm' }), answers: created({ id: 'a', response_id: 'r', question_id: 'q' }) })
    assert.deepEqual([await boss.ids('answers'), await bob.ids('answers'), await bob.ids('questions')], [['a'], [], ['q']])
    await boss.write({ missions: { updated: [{ id: 'm', is_closed: true }] } })
    assert.deepEqual(await refused(bob, { responses: created({ id: 'late', mission_id: 'm' }, { id: 'loose' }) }), ['late', 'loose'])
  })
})
