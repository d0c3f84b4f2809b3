/** Translates WatermelonDB's protocol to writes and pulls. */
@NullMarked
package dev.suika.server.internal.protocol.watermelon;

import org.jspecify.annotations.NullMarked;
