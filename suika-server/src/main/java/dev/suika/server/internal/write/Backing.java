package dev.suika.server.internal.write;

import dev.suika.server.RecordChange;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.write.apply.Hiding;
import dev.suika.server.internal.write.judge.Decision;
import dev.suika.server.internal.write.judge.Decisions;
import java.util.List;
import java.util.function.Consumer;

/** The tables that hold the truth about one write's records, where the store only mirrors them. */
public interface Backing {
  /** For a write whose records only the store holds. */
  Backing NONE = new Backing() {};

  /**
   * Writes the accepted changes to the tables: all, or else none. Returns those that were refused.
   */
  default List<Decision> write(Decisions decisions, Permissions permissions) {
    return List.of();
  }

  default Hiding hiding() {
    return Hiding.NONE;
  }

  /**
   * Once the write is stored as it was sent, corrects the store by what the tables made of it.
   *
   * @param stored what the commit listener is to hear before those corrections
   * @param corrected is given each of the write's records that now differs
   */
  default void readBack(List<RecordChange> stored, Consumer<Ref> corrected) {}
}
