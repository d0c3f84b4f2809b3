package dev.suika.server.internal.erase;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.files.Discarded;
import dev.suika.server.internal.grants.GrantUpdater;
import dev.suika.server.internal.linked.state.HiddenRecords;
import dev.suika.server.internal.linked.state.LinkedTables;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.store.tables.NameEraser;
import dev.suika.server.internal.store.tables.Pushes;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.store.tables.TableScan;
import dev.suika.server.internal.write.change.BackendAuthor;
import dev.suika.server.internal.write.change.Write;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One user's erasure. Each step works from what it finds, so after a crash the whole can be run
 * again. Their devices and the feed learn of it in the last transaction, which also takes whatever
 * the user has written meanwhile.
 */
public final class Erasure {
  private static final int MAX_ROUNDS = 10;

  private final Database database;
  private final SchemaCache schemas;
  private final Clock clock;
  private final Consumer<Write> writer;
  private final Runnable committed;
  private final String user;
  private final String home;

  /**
   * {@code writer} returns when a write is durable, and {@code committed} tells those who wait of
   * other commits.
   */
  public Erasure(
      Database database,
      SchemaCache schemas,
      Clock clock,
      Consumer<Write> writer,
      Runnable committed,
      String user) {
    this.database = database;
    this.schemas = schemas;
    this.clock = clock;
    this.writer = writer;
    this.committed = committed;
    this.user = user;
    this.home = Scope.ofUser(user);
  }

  /** Changes nothing. */
  public Holdings survey() {
    ServedSchema schema = schemas.at(database.head());
    long records = 0;
    long memberships = 0;
    long scopes = 0;
    long linkedRows =
        schema.hasLinks()
            ? database.read(sql -> LinkedTables.exist(sql) ? Links.countHiddenOf(sql, home) : 0)
            : 0;
    List<String> ownerless = new ArrayList<>();
    List<String> theirsAlone = new ArrayList<>(List.of(home, Scope.ofProfile(user)));
    for (String scope : database.read(this::scopes)) {
      Share share = share(scope);
      if (share.isSole()) {
        theirsAlone.add(scope);
        scopes += share.goes() ? 1 : 0;
        continue;
      }
      long linked =
          share.memberships().stream().filter(ref -> isLinked(schema, ref.table())).count();
      memberships += share.memberships().size() - linked;
      linkedRows += linked + (share.isOwnedByRow() ? 1 : 0);
      if (share.leavesNoOwner()) {
        ownerless.add(scope);
      }
    }
    for (String scope : theirsAlone) {
      boolean stays = Scope.isShared(scope) && isLinked(schema, Scope.root(scope).table());
      for (Map.Entry<String, Long> table :
          database.read(sql -> TableScan.countLiveIn(sql, scope)).entrySet()) {
        linkedRows += isLinked(schema, table.getKey()) ? table.getValue() : 0;
        records += stays || isLinked(schema, table.getKey()) ? 0 : table.getValue();
      }
    }
    return new Holdings(records, memberships, scopes, ownerless, linkedRows);
  }

  static boolean isLinked(ServedSchema schema, String table) {
    return requireNonNull(schema.table(table)).isLinked();
  }

  /** The outermost first. Also those in which the user is named, and that gives no role. */
  private Set<String> scopes(Sql sql) {
    ServedSchema schema = schemas.in(sql);
    return Stream.concat(
            Grants.ofUser(sql, user).stream().map(Grant::scope),
            RecordKeys.claimsOf(sql, List.of(user)).stream().map(Member::scope))
        .collect(
            Collectors.toCollection(
                () ->
                    new TreeSet<>(
                        Comparator.<String>comparingInt(scope -> schema.rootTable(scope).depth())
                            .thenComparing(Comparator.naturalOrder()))));
  }

  private Share share(String scope) {
    return database.read(sql -> Share.of(sql, schemas.in(sql), user, scope));
  }

  public void run() {
    PrivateScope own = new PrivateScope(database, schemas, clock, home);
    Authorship authorship = new Authorship(database, user);
    for (int round = 0; round < MAX_ROUNDS; round++) {
      Set<String> kept = new HashSet<>();
      // All of these first: leaving a scope ends the user's roles in those inside it.
      for (String scope : database.read(this::scopes)) {
        if (share(scope).goes()) {
          deleteScope(scope);
        }
      }
      deleteProfiles();
      for (String scope : database.read(this::scopes)) {
        if (!leave(share(scope))) {
          kept.add(scope);
        }
      }
      own.empty();
      authorship.removeMost();
      boolean done = database.write(sql -> finish(sql, own, authorship, kept));
      committed.run();
      if (done) {
        Discarded.sweep(database);
        return;
      }
    }
    throw new SuikaException(
        ErrorCode.UNAVAILABLE,
        "this user keeps writing, so their erasure is not finished; end their sessions, and erase them again");
  }

  /**
   * Says whether the user's name has left the scope. If not, a linked row or a new invitation holds
   * it, there or in an outer scope.
   */
  private boolean leave(Share share) {

    // Also of a scope that the user had deleted before. A linked root may only be hidden.
    if (share.wasLastOwner()
        && !share.root().isLinked()
        && !database.read(sql -> Share.isLive(sql, share.scope()))) {
      discardFiles(share.scope());
    }
    ServedSchema schema = schemas.at(database.head());
    delete(
        schema,
        share(share.scope()).memberships().stream()
            .filter(ref -> !isLinked(schema, ref.table()))
            .toList());
    return database.write(
        sql -> {
          Scopes.lock(sql, List.of(share.scope()));
          Share now = Share.of(sql, schemas.in(sql), user, share.scope());

          if (!now.memberships().isEmpty() || now.isOwnedByRow()) {
            return false;
          }
          if (now.isCreator()) {
            GrantUpdater.run(
                sql,
                schemas.in(sql),
                Set.of(share.scope()),
                Head.now(clock),
                grants -> grants.setCreator(share.scope(), null));
          }
          if (Grants.open(sql, user, share.scope()) != null) {
            return false;
          }
          NameEraser.leave(sql, user, share.scope(), !Share.isLive(sql, share.scope()));
          return true;
        });
  }

  /**
   * From the leaves up, so that no delete takes many records along. Memberships and the root go
   * last, since they end the user's role.
   */
  private void deleteScope(String scope) {
    ServedSchema schema = schemas.at(database.head());
    Set<String> present = database.read(sql -> TableScan.countLiveIn(sql, scope)).keySet();
    List<SyncedTable> tables =
        schema.tables().stream()
            .filter(
                table ->
                    present.contains(table.name())
                        && !table.isMembership()
                        && !(table.isProfile() && table.isLinked()))
            .sorted(Comparator.comparingInt(SyncedTable::depth).reversed())
            .toList();
    for (SyncedTable table : tables) {
      for (long after = 0; ; ) {
        long from = after;
        List<Entry> block =
            database.read(
                sql ->
                    TableScan.liveWhere(
                        sql,
                        table.name(),
                        "e.scope = ? and e.usn > ?",
                        List.of(scope, from),
                        Entries.BLOCK));
        // Somebody may have been let in meanwhile.
        if (block.isEmpty() || !isNobodyElses(scope)) {
          break;
        }
        delete(schema, block.stream().map(Entry::ref).toList());
        after = block.get(block.size() - 1).usn();
      }
    }
  }

  /** With tombstones, which take them from the colleagues' devices. */
  private void deleteProfiles() {
    deleteScope(Scope.ofProfile(user));
    discardFiles(Scope.ofProfile(user));
  }

  /** Those of a deleted scope, which would otherwise wait for a purge. */
  private void discardFiles(String scope) {
    for (long after = 0; ; ) {
      long from = after;
      List<Entry> block =
          database.read(sql -> Entries.next(sql, scope, from, Entries.END, Entries.BLOCK));
      if (block.isEmpty() || !isNobodyElses(scope)) {
        return;
      }
      ServedSchema schema = schemas.last();
      List<Ref> refs =
          block.stream()
              .filter(entry -> entry.state() == Entry.State.DELETED)
              .map(Entry::ref)
              .filter(ref -> schema.mayHaveFiles(ref.table()))
              .toList();
      if (!refs.isEmpty()) {
        database.write(
            sql -> {
              StoredFiles.discardOf(sql, refs);
              return true;
            });
      }
      after = block.get(block.size() - 1).usn();
    }
  }

  private boolean isNobodyElses(String scope) {
    return database.read(
        sql -> !Scope.isShared(scope) || Share.isNobodyElses(sql, schemas.in(sql), user, scope));
  }

  /** As the backend would, so that other members' devices and the feed hear of it. */
  private void delete(ServedSchema schema, List<Ref> records) {
    if (!records.isEmpty()) {
      try (Write write = new Write(new BackendAuthor(null), false, schema, Integer.MAX_VALUE)) {
        records.forEach(ref -> write.delete(write.table(ref), ref.id(), null));
        writer.accept(write);
      }
    }
  }

  /**
   * Every write of the user's locks their own scope, so none is under way. False if too much has
   * come since the last round.
   */
  private boolean finish(Sql sql, PrivateScope own, Authorship authorship, Set<String> kept) {
    if (LinkedTables.exist(sql)) {
      LinkedTables.lock(sql, Duration.ZERO);
      HiddenRecords.dropUnder(sql, Links.unplaceHiddenOf(sql, home));
      StoredFiles.discardOf(sql, HiddenRecords.dropScope(sql, home));
    }
    Scopes.lock(sql, List.of(home));
    if (TableScan.countLiveIn(sql, Scope.ofProfile(user)).keySet().stream()
            .anyMatch(table -> !isLinked(schemas.in(sql), table))
        || Grants.ofUser(sql, user).stream()
            .anyMatch(grant -> !kept.contains(grant.scope()) && isOwnDoing(sql, grant))
        || !own.finish(sql)) {
      return false;
    }
    authorship.removeRest(sql);
    Pushes.dropOf(sql, user);
    Invitations.dropOf(sql, user);
    Erasures.log(sql, user, Head.now(clock));
    return true;
  }

  /**
   * Another's new invitation counts as made after the erasure, which it could otherwise put off for
   * ever.
   */
  private boolean isOwnDoing(Sql sql, Grant grant) {
    CommitLog.Stamped logged = CommitLog.thatGave(sql, grant.scope(), grant.began());
    String author = logged == null ? null : logged.line().user();
    return user.equals(author) || Erasures.nameOf(user).equals(author);
  }
}
