/** Makes each push take effect once, whatever becomes of its answer. */
@NullMarked
package dev.suika.client.internal.once;

import org.jspecify.annotations.NullMarked;
