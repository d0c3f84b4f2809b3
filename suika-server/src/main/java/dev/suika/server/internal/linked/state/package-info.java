/** Suika's own tables about linked ones, which only a store with a link has. */
@NullMarked
package dev.suika.server.internal.linked.state;

import org.jspecify.annotations.NullMarked;
