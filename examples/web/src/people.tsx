// Names and pictures. A device has the profiles of those with whom its user shares a list, and no others.
import { Q } from '@nozbe/watermelondb'
import { useQuery } from 'suika-watermelon/react'
import { Adder } from './inputs'
import { Profile } from './models'
import { Attach, Photo } from './Photo'
import { create, update, useSession } from './session'

/** Two devices may each have made one, and all then take the same. */
function useProfile(user: string): Profile | undefined {
  return useQuery(useSession().database.get<Profile>('profiles').query(Q.where('user_id', user), Q.sortBy('id')))[0]
}

export function Person({ user }: { user: string }) {
  const profile = useProfile(user)
  return (
    <span className="person">
      {profile?.picture && <Photo key={profile.picture} record={profile} column="picture" alt="" />}
      {profile?.name ?? user}
    </span>
  )
}

export function OwnProfile() {
  const { user, database } = useSession(), profile = useProfile(user)
  return (
    <details>
      <summary>Others see you as <Person user={user} /></summary>
      <div className="row">
        <Adder label="Your name" button="Save" add={(name) => (profile ? update(profile, { name }) : create(database, Profile, { userId: user, name }))} />
        {profile && <Attach record={profile} column="picture" label="Picture" />}
      </div>
    </details>
  )
}
