/** The store as one write transaction sees it: locks, cached reads and buffered writes. */
@NullMarked
package dev.suika.server.internal.transaction;

import org.jspecify.annotations.NullMarked;
