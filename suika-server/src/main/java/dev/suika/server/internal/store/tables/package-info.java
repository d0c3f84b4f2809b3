/** The SQL of each of the store's tables. */
@NullMarked
package dev.suika.server.internal.store.tables;

import org.jspecify.annotations.NullMarked;
