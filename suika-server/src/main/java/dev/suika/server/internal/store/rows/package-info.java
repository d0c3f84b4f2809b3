/** What the store's tables hold, as values. */
@NullMarked
package dev.suika.server.internal.store.rows;

import org.jspecify.annotations.NullMarked;
