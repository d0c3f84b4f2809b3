/** A store on PostgreSQL. */
@NullMarked
package dev.suika.server.internal.store.postgres;

import org.jspecify.annotations.NullMarked;
