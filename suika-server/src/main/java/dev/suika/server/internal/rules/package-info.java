/** A table's rules, compiled and run by CEL. */
@NullMarked
package dev.suika.server.internal.rules;

import org.jspecify.annotations.NullMarked;
