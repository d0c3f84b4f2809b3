package dev.suika.client.internal.database.migration;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.sql.Sql;
import java.util.Arrays;

/** Suika's own tables, and the numbered migrations that build them. */
final class Format {
  /** Migration n, counted from 1, takes format n - 1 to n. A released one is never edited. */
  private static final String[][] MIGRATIONS = {
    {
      // What the server is known to have. A row that is "gone" goes once every scope has been read.
      "create table __suika_known (tbl text not null, id text not null, scope text not null, usn integer not null, gone integer not null, primary key (tbl, id)) without rowid",
      "create index __suika_gone on __suika_known (gone) where gone = 1",
      // "edits" tells a record edited during its push; "sent" that the server may have it already.
      "create table __suika_unsent (tbl text not null, id text not null, deleted integer not null default 0, edits integer not null default 0, sent integer not null default 0, hold text, why text, remote blob, primary key (tbl, id)) without rowid",
      // The parents that the server still has for records that were moved or deleted here.
      "create table __suika_old_parents (tbl text not null, id text not null, parent_tbl text not null, parent_id text not null)",
      "create index __suika_old_parents_by_id on __suika_old_parents (tbl, id)",
      "create table __suika_scopes (scope text not null primary key, last_update_count integer not null, last_sync_time integer not null)",
    },
    {
      // The unsent columns, and those of them that were edited since changes were last fetched.
      "alter table __suika_unsent add column changed text not null default ''",
      "alter table __suika_unsent add column recent text not null default ''",
      // One row: the number of the database's last edit, and what that was at the last fetch.
      "create table __suika_clock (edits integer not null, fetched integer not null)",
      "insert into __suika_clock select ifnull(max(edits), 0), 0 from __suika_unsent",
      "create table __suika_versions (tbl text not null primary key, version integer not null) without rowid",
      "create table __suika_stale (tbl text not null, id text not null, primary key (tbl, id)) without rowid",
      // "unsent" lists the record's changed columns before the invalid value, and is null if it had
      // no
      // row.
      "create table __suika_misfits (tbl text not null, id text not null, col text not null, earlier, unsent text)",
      "create index __suika_misfits_by_id on __suika_misfits (tbl, id)",
      "create table __suika_unstored (tbl text not null, id text not null, record blob, why text not null, primary key (tbl, id))",
      "create table __suika_gone_parents (tbl text not null, id text not null)",
      "delete from __suika_state where name = 'device'",
    },
    {
      "create table __suika_files (tbl text not null, id text not null, name text not null, type text not null, state text not null, hold text, why text, primary key (tbl, id, name))",
      "create index __suika_files_by_state on __suika_files (state)",
    },
    {
      "create table __suika_in_flight (n integer primary key, changes blob not null)",
      // "n" counts the characters of all rows up to this one.
      "create table __suika_accepted (n integer primary key, receipt integer, changes text not null)",
      "insert into __suika_state select 'accepted since', max(value) from __suika_state where name in ('cursor', 'since')",
      "create table __suika_lost (tbl text not null, id text not null, col text not null, primary key (tbl, id, col)) without rowid",
      "create table __suika_roles (scope text not null primary key, role text not null, creator integer not null) without rowid",
      // So that the next state lists the role in every scope.
      "delete from __suika_state where name = 'caught up'",
      "create table __suika_destroyed (n integer primary key, tbl text not null, id text not null, reason text not null, pending integer not null, files text not null, vals text)",
      "create index __suika_destroyed_by_id on __suika_destroyed (pending, tbl, id)",
      "alter table __suika_files add column item integer",
      "create index __suika_files_by_name on __suika_files (name)",
    },
    {
      // Scopes that one statement is to work on, each after a USN.
      "create table __suika_chosen (scope text not null primary key, usn integer not null) without rowid",
      "create index __suika_scopes_behind on __suika_scopes (last_sync_time) where last_sync_time <> -2",
    },
  };

  static final int CURRENT = MIGRATIONS.length;

  private Format() {}

  /** Returns the format that it found. */
  static long migrate(LocalDatabase database) {
    database
        .connections()
        .execute(
            "create table if not exists __suika_state (name text not null primary key, value)");
    long found = database.state().format();
    for (int next = (int) found; next < CURRENT; next++) {
      Arrays.stream(MIGRATIONS[next]).forEach(sql -> database.connections().execute(sql));
      database.state().setFormat(next + 1L);
    }
    if (found == 1) {
      moveChangedColumns(database);
    }
    return found;
  }

  /** Format 1 had them in each row's {@code _changed} alone. */
  private static void moveChangedColumns(LocalDatabase database) {
    for (String table : database.tables().appTables()) {
      database
          .connections()
          .execute(
              "update __suika_unsent set changed = ifnull((select _changed from "
                  + Sql.quote(table)
                  + " t where t.id = __suika_unsent.id), '') where tbl = ?",
              table);
    }
  }
}
