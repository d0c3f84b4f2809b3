/** The SQLite file: its connections, tables and triggers, and the SQL that a sync runs. */
@NullMarked
package dev.suika.client.internal.file;

import org.jspecify.annotations.NullMarked;
