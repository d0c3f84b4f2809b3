// The routes under /invitations.
import { badAnswer } from '../errors'
import type { Invitation, InvitationOptions, NewInvitation } from '../types'
import { isListOf, isObject, isText } from './answers'
import type { Caller, Server } from './server'

export class Invitations {
  constructor(private readonly server: Server, private readonly caller: () => Promise<Caller>) {}

  async invite(options: InvitationOptions): Promise<NewInvitation> {
    const { id, code, expiresAt } = await this.server.call(await this.caller(), { route: '/invitations', body: JSON.stringify(options ?? {}) })
    if (!isText(id) || !isText(code) || typeof expiresAt !== 'number') throw badAnswer('it has no code')
    return { id, code, expiresAt }
  }

  async accept(code: string): Promise<{ scope: string }> {
    const { scope } = await this.server.call(await this.caller(), { route: '/invitations/accept', body: JSON.stringify({ code }) })
    if (!isText(scope)) throw badAnswer('it names no scope')
    return { scope }
  }

  async list(scope: string): Promise<Invitation[]> {
    const { invitations } = await this.server.call(await this.caller(), { route: '/invitations', query: { scope } })
    if (!isListOf(invitations, isObject)) throw badAnswer('it lists no invitations')
    return invitations as unknown as Invitation[]
  }

  async withdraw(id: string): Promise<void> {
    const answer = await this.server.call(await this.caller(), { route: `/invitations/${encodeURIComponent(id)}`, method: 'DELETE' })
    if (answer.id !== id) throw badAnswer('it names no invitation')
  }
}
