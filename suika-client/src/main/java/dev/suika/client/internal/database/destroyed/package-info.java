/** The list of work that could not be kept in its record. */
@NullMarked
package dev.suika.client.internal.database.destroyed;

import org.jspecify.annotations.NullMarked;
