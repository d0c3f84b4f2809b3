package dev.suika.server.internal.store.format;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Locator;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The store's tables, and the numbered migrations that build them. */
public final class Format {
  private static final Logger LOG = LoggerFactory.getLogger(Format.class);

  /** Migration n, counted from 1, takes format n - 1 to n. A released one is never edited. */
  private static final List<Consumer<Sql>> MIGRATIONS =
      List.of(
          Format::createTables,
          Locator::addToEntries,
          Format::addAside,
          Format::addErasuresAndFiles,
          Format::addPushes,
          Format::addColumnsOfFiles,
          Format::addInvitations,
          Format::addTeams);

  /** The format from which values are kept aside. A store that comes to it needs new keys too. */
  public static final int VALUES_ASIDE = 3;

  public static final int CURRENT = MIGRATIONS.size();

  private Format() {}

  /** The store's format, or 0 if there is no store. Refuses what this release cannot open. */
  public static int check(Sql sql) {
    List<String> tables = sql.dialect().suikaTables(sql);
    if (tables.isEmpty()) {
      return 0;
    }
    if (!tables.contains("suika_store")) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          "the database has a table "
              + Text.quote(tables.get(0))
              + " but is not a Suika server's store; choose another");
    }
    long format = sql.number("select format from suika_store");
    if (format > CURRENT) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          "the store has format "
              + format
              + ", and this release reads up to "
              + CURRENT
              + "; upgrade Suika");
    }
    return (int) format;
  }

  /**
   * Creates or migrates the tables, and keeps other nodes from doing so until the transaction ends.
   * Returns the format that it found.
   */
  public static int migrate(Sql sql) {
    sql.dialect().lockSetup(sql);
    sql.dialect().completeStructure(sql);
    int found = check(sql);
    sql.dialect().warnings(sql).forEach(LOG::warn);
    List<Consumer<Sql>> due = MIGRATIONS.subList(found, CURRENT);
    sql.dialect().createPrivately(sql, () -> due.forEach(migration -> migration.accept(sql)));
    sql.dialect().settleIn(sql, found == 0, CURRENT);
    if (found < CURRENT) {
      sql.update("update suika_store set format = ?", CURRENT);
    }
    return found;
  }

  /** Gives a new store its first stamp. */
  public static void begin(Sql sql, long now) {
    if (sql.head().stamp() == 0) {
      sql.update("update suika_store set first_stamp = ?", CommitLog.mark(sql, now).stamp());
      sql.rememberHead(null);
    }
  }

  private static void addAside(Sql sql) {
    sql.execute("alter table suika_entries add column aside text");
    sql.execute(
        "create index suika_entries_with_aside on suika_entries (tbl, scope, usn) where aside is not null");
  }

  private static void addErasuresAndFiles(Sql sql) {
    String files =
        """
        create table suika_files (
          blob {name} not null primary key, tbl {name} not null, space {name} not null, id {name} not null, name {name} not null,
          type text not null, size bigint not null, received bigint not null, uploader bigint not null, written bigint not null,
          named_until bigint not null) {clustered};
        create unique index suika_files_by_record on suika_files (space, tbl, id, name);
        create index suika_files_unfinished on suika_files (uploader) where uploader <> 0;
        create table suika_file_pieces (blob {name} not null, start bigint not null, bytes {bytes} not null, primary key (blob, start))""";
    define(sql, files);
    if (sql.isPostgres()) {
      // Photos do not compress.
      sql.execute("alter table suika_file_pieces alter column bytes set storage external");
    }
    sql.execute("alter table suika_store add column erased_stamp bigint not null default 0");
  }

  private static void addColumnsOfFiles(Sql sql) {
    sql.execute("alter table suika_files add column col text not null default ''");
  }

  private static void addInvitations(Sql sql) {
    define(
        sql,
        """
        create table suika_invitations (
          id {name} not null primary key, hash {name} not null unique, scope {name} not null, tbl text not null, vals text not null,
          inviter {name} not null, claims text not null, uses bigint not null, expires_at bigint not null);
        create index suika_invitations_by_scope on suika_invitations (scope);
        create table suika_admissions (invitation {name} not null, who {name} not null, primary key (invitation, who)) {clustered}""");
  }

  private static void addTeams(Sql sql) {
    define(
        sql,
        """
        alter table suika_grants add column inherited bigint not null default 0;
        drop index suika_grants_by_scope;
        create index suika_grants_by_scope on suika_grants (scope, role);
        create index suika_scopes_by_creator on suika_scopes (creator) where creator is not null;
        create index suika_keys_by_member on suika_keys (name) where name >= 'role:' and name < 'role;';
        create table suika_presences (
          profile {name} not null, scope {name} not null, began bigint not null, ended bigint not null, touched bigint not null,
          primary key (profile, scope, began)) {clustered};
        create index suika_presences_by_scope on suika_presences (scope, touched)""");
  }

  private static void define(Sql sql, String script) {
    for (String statement : script.split(";\n", -1)) {
      sql.execute(sql.dialect().definition(statement));
    }
  }

  private static void addPushes(Sql sql) {
    sql.execute(
        sql.dialect()
            .definition(
                "create table suika_pushes (who {name} not null, id {name} not null, stamp bigint not null, outcome text not null, primary key (who, id))"));
  }

  private static void createTables(Sql sql) {
    String script =
        """
        create table suika_store (
          format bigint not null, stamp bigint not null, first_stamp bigint not null,
          purged_stamp bigint not null, forced_stamp bigint not null,
          full_sync_before bigint not null, schema_revision bigint not null) {churning};
        insert into suika_store values (0, 0, 0, 0, 0, 0, 0);
        create table suika_schemas (revision bigint not null primary key, json text not null);
        create table suika_scopes (
          name {name} not null primary key, usn bigint not null, creator text) {clustered} {churning};
        create table suika_entries (
          scope {name} not null, usn bigint not null,
          space {name} not null, tbl {name} not null, id {name} not null,
          state bigint not null, born bigint not null, born_by bigint not null, echo bigint not null,
          size bigint not null, data text,
          primary key (scope, usn));
        create index suika_entries_by_id on suika_entries (space, tbl, id);
        create unique index suika_entries_one_current on suika_entries (id, tbl) where space = '' and state < 2;
        create table suika_keys (
          scope {name} not null, name {name} not null, tbl {name} not null, id {name} not null,
          primary key (scope, name, tbl, id)) {clustered};
        create table suika_grants (
          who {name} not null, scope {name} not null, role bigint not null,
          began bigint not null, ended bigint not null,
          primary key (who, scope, began)) {clustered};
        create index suika_grants_by_scope on suika_grants (scope);
        create table suika_log (
          stamp bigint not null, line bigint not null, scope {name} not null,
          usn_before bigint not null, usn bigint not null,
          who text, pushed_from bigint not null, device text,
          primary key (stamp, line)) {clustered};
        create index suika_log_by_scope on suika_log (scope, stamp, usn)""";
    define(sql, script);
    sql.dialect().createExtras(sql);
  }
}
