/** The backend's feed: all users' changes, in the order of the commit log. */
@NullMarked
package dev.suika.server.internal.feed;

import org.jspecify.annotations.NullMarked;
