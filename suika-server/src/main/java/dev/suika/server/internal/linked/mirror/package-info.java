/** From SQL to the store: takes keys from the queue, and makes their records follow their rows. */
@NullMarked
package dev.suika.server.internal.linked.mirror;

import org.jspecify.annotations.NullMarked;
