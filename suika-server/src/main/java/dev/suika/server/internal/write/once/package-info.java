/** Makes a push that has an id take effect once, however often it arrives. */
@NullMarked
package dev.suika.server.internal.write.once;

import org.jspecify.annotations.NullMarked;
