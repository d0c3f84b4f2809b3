/** What a device remembers of the server between syncs. */
@NullMarked
package dev.suika.client.internal.database.state;

import org.jspecify.annotations.NullMarked;
