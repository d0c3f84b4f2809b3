/** Linked tables: the app's own PostgreSQL tables, which the store mirrors and pushes write. */
@NullMarked
package dev.suika.server.internal.linked;

import org.jspecify.annotations.NullMarked;
