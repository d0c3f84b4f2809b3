/** The requests for invitations by link. */
@NullMarked
package dev.suika.client.internal.invite;

import org.jspecify.annotations.NullMarked;
