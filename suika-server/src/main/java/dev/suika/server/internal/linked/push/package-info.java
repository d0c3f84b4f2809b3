/**
 * From devices to SQL: writes a push's accepted changes to the app's tables, in the push's own
 * transaction.
 */
@NullMarked
package dev.suika.server.internal.linked.push;

import org.jspecify.annotations.NullMarked;
