/** Files that belong to records: who may read and write them, their uploads, and their end. */
@NullMarked
package dev.suika.server.internal.files;

import org.jspecify.annotations.NullMarked;
