/**
 * Derives the grants and the presences from roots and memberships, through all the scopes that lie
 * inside each other.
 */
@NullMarked
package dev.suika.server.internal.grants;

import org.jspecify.annotations.NullMarked;
