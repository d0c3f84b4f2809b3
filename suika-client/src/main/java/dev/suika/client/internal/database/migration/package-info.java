/** Opening, migrating and resetting a database. */
@NullMarked
package dev.suika.client.internal.database.migration;

import org.jspecify.annotations.NullMarked;
