package dev.suika.server.internal.linked.init;

import dev.suika.core.internal.SchemaReader;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.linked.catalog.SqlType;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/** What the names of tables and columns suggest, and the names that a schema can give them. */
final class Names {
  private static final Pattern SECRET =
      Pattern.compile(
          "(^|_)(password|passwd|pwd|passphrase|secret|token|salt|hash|hashed|digest|apikey|(api|private|access|secret|license|totp)_key|encrypted|ciphertext|otp|credential|ssn)s?(_|$)");
  private static final Pattern SECRET_TABLE =
      Pattern.compile(
          "(^|_)(password|secret|token|session|credential|api_key|oauth|access_grant)s?(_|$)");
  private static final Pattern DELETED = Pattern.compile("(deleted|discarded)_(at|on)");
  private static final Pattern STAMP =
      Pattern.compile("(created|updated|inserted|modified)(_at|_on)?");
  private static final Pattern ROLE = Pattern.compile("(^|_)(role|level|access|permission)$");
  private static final Set<String> FOR_A_USER = Set.of("author", "owner", "creator");

  private Names() {}

  private static String snake(String name) {
    return name.replaceAll("(?<=[a-z0-9])(?=[A-Z])", "_").toLowerCase(Locale.ROOT);
  }

  static boolean isSecret(Attribute column) {
    return SECRET.matcher(snake(column.name())).find()
        && !column.type().isTime()
        && column.type().kind() != SqlType.Kind.BOOLEAN;
  }

  static boolean holdsSecrets(Relation table) {
    return SECRET_TABLE.matcher(snake(table.name())).find();
  }

  static boolean marksDeletion(Attribute column) {
    return DELETED.matcher(snake(column.name())).matches()
        && column.type().isTime()
        && !column.notNull();
  }

  static boolean isStamp(Attribute column) {
    return STAMP.matcher(snake(column.name())).matches() && column.type().isTime();
  }

  static boolean isRole(Attribute column) {
    return ROLE.matcher(snake(column.name())).find();
  }

  /**
   * Whether a column is named for a table, as {@code project_id} is for {@code projects}. One with
   * a {@code _type} beside it may name any.
   */
  static boolean pointsTo(Relation table, Attribute column, Relation target, boolean isUsers) {
    String name = snake(column.name());
    String stem = name.endsWith("_id") ? name.substring(0, name.length() - "_id".length()) : "";
    return !stem.isEmpty()
        && table.attributes().stream()
            .noneMatch(other -> snake(other.name()).equals(stem + "_type"))
        && ((isUsers && FOR_A_USER.contains(stem))
            || List.of(stem, stem + "s", stem + "es", stem.replaceAll("y$", "ies"))
                .contains(snake(target.name())));
  }

  /** A name that a schema allows, and that is not among those {@code taken}, which it joins. */
  static String allowed(String name, Set<String> taken) {
    String made = name.replaceAll("\\W", "_").replaceAll("(?i)^(?=\\d|__|sqlite_stat)", "x");
    while (!SchemaReader.isName(made) || !taken.add(made.toLowerCase(Locale.ROOT))) {
      made = made.equals("_") ? "x" : made + "_";
    }
    return made;
  }
}
