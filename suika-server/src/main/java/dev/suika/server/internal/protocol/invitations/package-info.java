/** The routes of invitations by link. */
@NullMarked
package dev.suika.server.internal.protocol.invitations;

import org.jspecify.annotations.NullMarked;
