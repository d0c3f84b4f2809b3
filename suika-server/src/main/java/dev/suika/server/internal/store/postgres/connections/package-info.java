/** Keeps a node's connections to PostgreSQL in working order. It knows nothing of the store. */
@NullMarked
package dev.suika.server.internal.store.postgres.connections;

import org.jspecify.annotations.NullMarked;
