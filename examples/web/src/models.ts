import { Model } from '@nozbe/watermelondb'
import { field } from '@nozbe/watermelondb/decorators'

export class List extends Model {
  static override table = 'lists'
  @field('name') name!: string
  @field('position') position!: number
  @field('owner_id') ownerId!: string
}

export class Profile extends Model {
  static override table = 'profiles'
  @field('user_id') userId!: string
  @field('name') name!: string
  @field('picture') picture!: string | null
}

export class Member extends Model {
  static override table = 'members'
  @field('list_id') listId!: string
  @field('user_id') userId!: string
  @field('role') role!: string
}

export class Todo extends Model {
  static override table = 'todos'
  @field('list_id') listId!: string
  @field('title') title!: string
  @field('is_done') isDone!: boolean
  @field('position') position!: number
  @field('photo') photo!: string | null
}
