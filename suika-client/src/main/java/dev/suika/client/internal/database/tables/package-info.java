/** The app's tables, and reading their rows. */
@NullMarked
package dev.suika.client.internal.database.tables;

import org.jspecify.annotations.NullMarked;
