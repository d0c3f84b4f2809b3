/** A store as a whole: finding it behind an app's pool, and copying it. */
@NullMarked
package dev.suika.server.internal.store;

import org.jspecify.annotations.NullMarked;
