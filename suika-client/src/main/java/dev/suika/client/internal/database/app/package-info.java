/** The app's own writes and SQL. */
@NullMarked
package dev.suika.client.internal.database.app;

import org.jspecify.annotations.NullMarked;
