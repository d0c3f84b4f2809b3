/** The definitions of the store's tables, and their migrations. */
@NullMarked
package dev.suika.server.internal.store.format;

import org.jspecify.annotations.NullMarked;
