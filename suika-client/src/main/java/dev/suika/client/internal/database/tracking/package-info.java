/** The triggers that track the app's changes, and the tables that they fill. */
@NullMarked
package dev.suika.client.internal.database.tracking;

import org.jspecify.annotations.NullMarked;
