package dev.suika.server.internal.linked.mirror;

import static java.util.Objects.requireNonNull;

import dev.suika.server.RecordChange;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.apply.Hiding;
import dev.suika.server.internal.write.apply.MirrorApplier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Takes changes from the queue into the store, within one transaction that holds {@link
 * LinkedTables#lock}.
 */
public final class Drain {
  /**
   * Twice the rows of a transaction that is promised to arrive whole, since it may write a row more
   * than once.
   */
  public static final int PIECE_ENTRIES = 20_000;

  /**
   * What outlasts a transaction.
   *
   * @param expected the tables that were in the queue lately
   * @param listening whether anyone wants to be told what changed
   */
  public record Settings(Set<String> expected, int maxRecordBytes, boolean listening) {}

  private final TransactionCache cache;
  private final Bindings bindings;
  private final Settings settings;
  private final RecordHider hider;
  private final List<CommitLog.Line> log = new ArrayList<>();
  private final List<List<RecordChange>> events = new ArrayList<>();
  private final Set<RowKey> postponed = new HashSet<>();
  private long rows;

  public Drain(TransactionCache cache, Bindings bindings, Settings settings) {
    this.cache = cache;
    this.bindings = bindings;
    this.settings = settings;
    this.hider = new RecordHider(cache, bindings);
  }

  /** Takes a piece, and what follows from it. Says whether that was all. */
  public boolean takePiece() {
    return run(List.of(), ref -> {}, false);
  }

  /**
   * Takes all that this transaction has queued.
   *
   * @param rowless records of linked tables that have no row, and will get none
   * @param changed is given each record that is stored or removed
   */
  public void takeOwn(Collection<Ref> rowless, Consumer<Ref> changed) {
    run(rowless, changed, true);
  }

  /** Stores what a write that touched no row has given to {@link #hiding}. */
  public void settle() {
    hider.flush();
  }

  private boolean run(Collection<Ref> rowless, Consumer<Ref> changed, boolean allOwn) {
    Sql sql = cache.sql();
    long before = rows;
    hider.flush();
    for (Collection<Ref> discarded = rowless; !bindings.active().isEmpty(); discarded = List.of()) {
      MirrorApplier applier =
          new MirrorApplier(bindings.schema(), cache, hider, settings.listening());
      Mirror mirror =
          new Mirror(
              cache, bindings, applier, hider, postponed, settings.maxRecordBytes(), changed);
      long queuedBefore = hider.queued();
      discarded.forEach(mirror::discard);
      Piece piece =
          Piece.take(sql, bindings, settings.expected(), settings.maxRecordBytes(), mirror);
      mirror.finish();
      log.addAll(applier.finish());
      events.add(applier.events());
      rows += piece.rows();
      boolean urgent = mirror.queuedUrgent();
      for (String table : piece.wholeTables()) {
        urgent |= queueAllRows(requireNonNull(bindings.of(table)));
      }
      boolean queued =
          mirror.queuedAny() || hider.queued() > queuedBefore || !piece.wholeTables().isEmpty();
      if (!urgent && !queued && !piece.leftMore()) {
        return true;
      }
      boolean goOn =
          piece.leftMore()
              ? allOwn && ChangeQueue.anyOwn(sql, bindings.activeNames())
              : allOwn || rows - before < 2L * PIECE_ENTRIES;
      if (!urgent && !goOn) {
        return false;
      }
    }
    return true;
  }

  /** Queues a table's rows, and the links that have none. Says whether that may be a revoke. */
  private boolean queueAllRows(Binding binding) {
    Sql sql = cache.sql();
    Relation relation = binding.relation();
    boolean urgent =
        (binding.table().isMembership() || binding.table().isRoot())
            && Links.any(sql, binding.name());
    String from = " from " + relation.quoted() + " t";
    ChangeQueue.addToCompare(
        sql,
        binding.name(),
        binding.rank(),
        urgent,
        "select "
            + relation.keyOf("t")
            + " collate \"C\""
            + from
            + " union all select key from suika_links l where tbl = '"
            + binding.name()
            + "' and not exists (select"
            + from
            + " where "
            + relation.hasKeyText("t", "l.key")
            + ")");
    return urgent;
  }

  public Hiding hiding() {
    return hider;
  }

  /** The transaction's lines for the commit log. Its writes add theirs. */
  public List<CommitLog.Line> log() {
    return log;
  }

  /** What the commit listener is to be told, in order. The transaction's writes add theirs. */
  public List<List<RecordChange>> events() {
    return events;
  }

  public long rows() {
    return rows;
  }
}
