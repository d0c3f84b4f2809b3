/** Translates the USN protocol to writes and pulls. */
@NullMarked
package dev.suika.server.internal.protocol.usn;

import org.jspecify.annotations.NullMarked;
