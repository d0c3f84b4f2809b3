/** Who may read and write what, and the grants that this follows from. */
@NullMarked
package dev.suika.server.internal.access;

import org.jspecify.annotations.NullMarked;
