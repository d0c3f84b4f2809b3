/**
 * Invitations by link: making, listing and withdrawing them, and admitting whoever brings a code.
 */
@NullMarked
package dev.suika.server.internal.invite;

import org.jspecify.annotations.NullMarked;
