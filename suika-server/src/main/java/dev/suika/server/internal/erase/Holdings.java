package dev.suika.server.internal.erase;

import java.util.List;

/**
 * What an erasure removes, and what it leaves.
 *
 * @param records the user's private ones, and those of the scopes that go
 * @param memberships the user's in other shared scopes
 * @param scopes the shared ones that they own, and in which nobody else has a role
 * @param ownerless the shared scopes that stay, and whose last owner or member this user is
 * @param linkedRows those of the user's rows that only the app can delete
 */
public record Holdings(
    long records, long memberships, long scopes, List<String> ownerless, long linkedRows) {}
