import { Q } from '@nozbe/watermelondb'
import { useQuery } from 'suika-watermelon/react'
import { Adder, Remove } from './inputs'
import { Member, Todo } from './models'
import type { List } from './models'
import { create, update, useSession } from './session'
import { TodoView } from './TodoView'

export function ListView({ list }: { list: List }) {
  const { user, database } = useSession(), inList = Q.where('list_id', list.id)
  const todos = useQuery(database.get<Todo>('todos').query(inList, Q.sortBy('position')))
  const members = useQuery(database.get<Member>('members').query(inList))
  // Whoever created a list owns it, and needs no membership.
  const roles = members.filter((member) => member.userId === user).map((member) => member.role)
  const [owns, isLocked] = [roles.length === 0, roles.length > 0 && !roles.includes('writer')]
  function share(userId: string, fields: FormData) {
    const [member, role] = [members.find((each) => each.userId === userId), fields.get('role') as string]
    if (member) update(member, { role })
    else if (userId !== user) create(database, Member, { listId: list.id, userId, role })
  }
  return (
    <section>
      <div className="row">
        <h2>{list.name}</h2>
        {owns && <Remove label={`Delete ${list.name}`} record={list} />}
      </div>
      <ul>{todos.map((todo) => <TodoView key={todo.id} todo={todo} isLocked={isLocked} />)}</ul>
      {!isLocked && <Adder label="New to-do" button="Add" add={(title) => create(database, Todo, { listId: list.id, title, position: Date.now() })} />}
      <footer>
        <ul>
          {members.map((member) => (
            <li key={member.id}>
              Shared with {member.userId}, who can {member.role === 'writer' ? 'edit' : 'read'}
              {(owns || member.userId === user) && <Remove label={`Remove ${member.userId}`} record={member} />}
            </li>
          ))}
        </ul>
        {owns && (
          <Adder label="Share with" button="Share" add={share}>
            <select name="role" aria-label="Role"><option value="writer">can edit</option><option value="reader">can read</option></select>
          </Adder>
        )}
      </footer>
    </section>
  )
}
