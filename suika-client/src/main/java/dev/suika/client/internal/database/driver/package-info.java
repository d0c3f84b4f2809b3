/** The connections to SQLite, and their transactions. */
@NullMarked
package dev.suika.client.internal.database.driver;

import org.jspecify.annotations.NullMarked;
