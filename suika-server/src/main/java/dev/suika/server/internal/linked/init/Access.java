package dev.suika.server.internal.linked.init;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.linked.catalog.Attribute;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Decides who is to read each table. Where the keys allow two readings, it takes the one with fewer
 * readers.
 */
final class Access {
  private Access() {}

  static void decide(List<Candidate> tables) {
    for (Candidate table : tables) {
      Attribute joined = table.joined();
      Candidate root = joined == null ? null : table.targets.get(joined);
      if (root != null && !root.isMembership && !table.isRoot) {
        table.isMembership = true;
        table.parent = joined;
        root.isRoot = true;
      }
    }
    tables.stream()
        .filter(table -> !table.isMembership && table.users.size() == 1)
        .forEach(table -> table.owner = table.users.get(0));
    // Shared parents first, and required ones before those that may be null. Each gain can allow
    // another.
    boolean gained = true;
    while (gained) {
      gained =
          attachOne(tables, true, true)
              || attachOne(tables, true, false)
              || attachOne(tables, false, true)
              || attachOne(tables, false, false);
    }
  }

  private static boolean attachOne(List<Candidate> tables, boolean required, boolean shared) {
    for (Candidate table : tables) {
      // A row that has an owner stays theirs, unless it always lies within something shared.
      if (table.isRoot || table.parent != null || (table.owner != null && !(required && shared))) {
        continue;
      }
      for (Map.Entry<Attribute, Candidate> each : table.targets.entrySet()) {
        Candidate target = each.getValue();
        if (each.getKey().notNull() == required
            && target.isServed()
            && !target.top().equals(table)
            && target.top().isRoot == shared) {
          table.parent = each.getKey();
          return true;
        }
      }
    }
    return false;
  }

  /** Who will read and write a table, in words. */
  static String describe(Candidate table, List<Candidate> all) {
    Candidate above = table.above();
    Attribute owner = table.owner;
    if (table.isMembership && above != null) {
      return "each row makes the user in "
          + table.member().name()
          + " a reader of its row of "
          + above.name
          + ", until \"roles\" in the file says more. Members read it, and owners write it";
    }
    if (table.isRoot) {
      String members =
          all.stream()
              .filter(each -> each.isMembership && table.equals(each.above()))
              .map(each -> each.name)
              .collect(Collectors.joining(" and "));
      return "shared. The members in "
          + members
          + " read a row. "
          + (owner == null
              ? "It has no owner column, so only a user who makes a row on a device writes it"
              : "The user in " + owner.name() + " reads and writes it")
          + ". Any user can add a row";
    }
    if (above != null && table.parent != null) {
      return "read and written by those who read and write its row of "
          + above.name
          + ", through "
          + table.parent.name();
    }
    return "private. Only the user in "
        + requireNonNull(owner).name()
        + " reads and writes a row, and any user can add their own";
  }
}
