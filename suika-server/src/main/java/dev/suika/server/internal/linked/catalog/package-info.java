/**
 * The app's tables as PostgreSQL describes them, how a schema's tables fit them, and their
 * triggers.
 */
@NullMarked
package dev.suika.server.internal.linked.catalog;

import org.jspecify.annotations.NullMarked;
