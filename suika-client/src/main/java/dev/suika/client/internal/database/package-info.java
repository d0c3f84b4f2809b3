/** The device's SQLite database, with all its parts wired together. */
@NullMarked
package dev.suika.client.internal.database;

import org.jspecify.annotations.NullMarked;
