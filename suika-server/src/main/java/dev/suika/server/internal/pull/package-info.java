/** What a device has pulled, and what is new to it. */
@NullMarked
package dev.suika.server.internal.pull;

import org.jspecify.annotations.NullMarked;
