/** Erases a user from the store, in short transactions beside live traffic. */
@NullMarked
package dev.suika.server.internal.erase;

import org.jspecify.annotations.NullMarked;
