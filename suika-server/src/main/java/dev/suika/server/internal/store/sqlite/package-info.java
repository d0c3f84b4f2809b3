/** A store on SQLite. */
@NullMarked
package dev.suika.server.internal.store.sqlite;

import org.jspecify.annotations.NullMarked;
