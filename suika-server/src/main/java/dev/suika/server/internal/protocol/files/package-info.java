/** Translates the requests for files. */
@NullMarked
package dev.suika.server.internal.protocol.files;

import org.jspecify.annotations.NullMarked;
