/** Helpers that know nothing of sync. */
@NullMarked
package dev.suika.client.internal.util;

import org.jspecify.annotations.NullMarked;
