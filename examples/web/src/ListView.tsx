import { Q } from '@nozbe/watermelondb'
import { useQuery } from 'suika-watermelon/react'
import { Adder, Remove } from './inputs'
import { Member, Todo } from './models'
import type { List } from './models'
import { Person } from './people'
import { create, useSession } from './session'
import { Invite } from './sharing'
import { TodoView } from './TodoView'

export function ListView({ list }: { list: List }) {
  const { user, database } = useSession(), inList = Q.where('list_id', list.id)
  const todos = useQuery(database.get<Todo>('todos').query(inList, Q.sortBy('position')))
  const members = useQuery(database.get<Member>('members').query(inList))
  // Whoever created a list owns it, and needs no membership.
  const roles = members.filter((member) => member.userId === user).map((member) => member.role)
  const [owns, isLocked] = [roles.length === 0, roles.length > 0 && !roles.includes('writer')]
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
          {list.ownerId && <li><span><Person user={list.ownerId} /> owns this list</span></li>}
          {members.map((member) => (
            <li key={member.id}>
              <span><Person user={member.userId} /> can {member.role === 'writer' ? 'edit' : 'read'}</span>
              {(owns || member.userId === user) && <Remove label={`Remove ${member.userId}`} record={member} />}
            </li>
          ))}
        </ul>
        {owns && <Invite list={list} />}
      </footer>
    </section>
  )
}
