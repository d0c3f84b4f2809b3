import { Remove, Title } from './inputs'
import type { Todo } from './models'
import { Attach, Photo } from './Photo'
import { update } from './session'

export function TodoView({ todo, isLocked }: { todo: Todo, isLocked: boolean }) {
  return (
    <li>
      <input type="checkbox" aria-label="Done" checked={todo.isDone} disabled={isLocked} onChange={(event) => update(todo, { isDone: event.target.checked })} />
      <Title text={todo.title} isLocked={isLocked} save={(title) => update(todo, { title })} />
      {todo.photo && <Photo key={todo.photo} record={todo} column="photo" alt={`Photo of ${todo.title}`} />}
      {!isLocked && <Attach record={todo} column="photo" label="Photo" />}
      {!isLocked && <Remove label={`Delete ${todo.title}`} record={todo} />}
    </li>
  )
}
