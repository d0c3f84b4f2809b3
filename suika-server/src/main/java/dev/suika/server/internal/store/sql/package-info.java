/** Transactions and statements, on either database. */
@NullMarked
package dev.suika.server.internal.store.sql;

import org.jspecify.annotations.NullMarked;
