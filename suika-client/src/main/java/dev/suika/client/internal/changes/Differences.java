package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.tables.LocalTable;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;

/** The records in which a comparison with the server finds the device wrong. */
public final class Differences {
  private final Set<String> differing = new TreeSet<>();
  private final Set<String> news = new HashSet<>();
  private BiPredicate<String, Long> isNews = (scope, usn) -> false;

  /**
   * What the server changes during the comparison is no fault. The test takes a scope and a USN.
   */
  public void tellNewsBy(BiPredicate<String, Long> test) {
    isNews = test;
  }

  void notePulled(LocalTable table, String id, String scope, long usn) {
    if (isNews.test(scope, usn)) {
      news.add(table.name() + "/" + id);
    }
  }

  void add(LocalTable table, String id) {
    differing.add(table.name() + "/" + id);
  }

  /** Each as {@code table/id}. */
  public List<String> list() {
    return differing.stream().filter(record -> !news.contains(record)).collect(Collectors.toList());
  }
}
