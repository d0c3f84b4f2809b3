/** {@code suika schema init}: drafts a schema file from an app's own tables. */
@NullMarked
package dev.suika.server.internal.linked.init;

import org.jspecify.annotations.NullMarked;
