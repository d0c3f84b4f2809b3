/** Counts and pages through the store for the console, in reads that are each short. */
@NullMarked
package dev.suika.server.internal.browse;

import org.jspecify.annotations.NullMarked;
