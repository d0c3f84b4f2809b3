package dev.suika.server.internal.upgrade;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.purge.Purge;
import dev.suika.server.internal.rules.Rules;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.format.Format;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Schemas;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Compares a schema file with the store's, and takes it up, all or nothing. */
public final class SchemaUpgrade {
  /** What a file comes to. */
  public enum Result {
    UNCHANGED,
    /** It has a lower version, as on a node that a rolling deploy has yet to reach. */
    OVERRULED,
    CREATED,
    CHANGED
  }

  /** A result, and the lines that tell an operator of it. */
  public record Report(Result result, List<String> lines) {}

  private SchemaUpgrade() {}

  /** Says what {@link #apply} would do, or throws its refusal. It only reads. */
  public static Report check(Sql sql, AppSchema file) {
    Rules.check(file);
    int format = Format.check(sql);
    if (format == 1) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          "the store has an older format; serve it once with this release first");
    }
    List<AppSchema> history = format == 0 ? List.of() : Schemas.all(sql);
    Report early = withoutChange(sql, history, file, false);
    if (early == null) {
      return report(new SchemaChange(sql, new ServedSchema(history), file));
    }
    ServedSchema stored = history.isEmpty() ? null : new ServedSchema(history);
    LinkChanges.check(sql, stored, stored != null ? stored : new ServedSchema(List.of(file)));
    return early;
  }

  /** With {@code force}, a file of a lower version is taken up too. */
  static Report apply(Sql sql, AppSchema file, boolean force, long now) {
    Rules.check(file);
    List<AppSchema> history = Schemas.all(sql);
    Report early = withoutChange(sql, history, file, force);
    if (early != null) {
      if (early.result() == Result.CREATED) {
        ServedSchema first = new ServedSchema(List.of(file));
        LinkChanges.check(sql, null, first);
        LinkChanges.apply(sql, null, first);
        Schemas.add(sql, file);
        Schemas.createViews(sql, file);
      }
      return early;
    }
    // From before the first count, so that no push can bring what the checks would have refused.
    LinkChanges.lock(sql);
    Schemas.lockWriters(sql);
    SchemaChange change = new SchemaChange(sql, new ServedSchema(history), file);
    Report report = report(change);
    Schemas.add(sql, file);
    LinkChanges.apply(sql, change.before(), change.after());
    Numbering numbering = new Numbering(sql, now);
    for (TableChange table : change.tables()) {
      if (table.needsRewrite()) {
        new TableRewrite(sql, change.after(), table, numbering).run();
      }
      if (table.old() == null || table.changesColumns() || table.returns()) {
        Schemas.createView(sql, table.now().definition());
      }
    }
    // After all moves: a role that a record gives now must not draw its holder's records in.
    boolean all = change.derivesAll();
    change.tables().stream()
        .filter(table -> table.gainsMembership() || table.changesRoles())
        .forEach(
            table ->
                new Sharing(sql, change.after(), table.now())
                    .grantRoles(table.gainsMembership(), !all, now));
    change.tables().stream()
        .filter(
            table -> table.now().isRoot() ? all : table.now().isProfile() && table.needsRewrite())
        .forEach(table -> new Sharing(sql, change.after(), table.now()).deriveAgain(now));
    if (change.tables().stream()
        .anyMatch(
            table ->
                table.returns() && (sql.head().purgedStamp() > 0 || table.now().isProfile()))) {
      // A device that slept through a purge may have synced in full since, without that table. One
      // that lost a colleague meanwhile still has their profile.
      Purge.forceFullSync(sql, now);
    }
    return report;
  }

  private static Report report(SchemaChange change) {
    UnsafeChanges.check(change);
    LinkChanges.check(change.sql(), change.before(), change.after());
    List<String> lines = new ArrayList<>(Summary.of(change));
    if (change.tables().stream().anyMatch(TableChange::changesInherit)) {
      lines.add(new AccessChange(change).count());
    }
    return new Report(Result.CHANGED, lines);
  }

  /** Null if the file changes a stored schema. */
  private static @Nullable Report withoutChange(
      Sql sql, List<AppSchema> history, AppSchema file, boolean force) {
    if (history.isEmpty()) {
      return new Report(Result.CREATED, List.of("The file creates a new store"));
    }
    ServedSchema stored = new ServedSchema(history);
    if (SchemaWriter.json(file).equals(SchemaWriter.json(stored.definition()))) {
      return new Report(Result.UNCHANGED, List.of("The store already has this schema"));
    }
    UnsafeChanges.requireSameApp(sql, stored, file);
    int version = stored.definition().version();
    if (file.version() >= version || force) {
      return null;
    }
    return new Report(
        Result.OVERRULED,
        List.of(
            "The store has a newer schema (version "
                + version
                + ") than the file (version "
                + file.version()
                + "), so the store's is served. To go back to the file, run: suika schema apply --schema FILE --db DB"));
  }
}
