package dev.suika.server.internal.linked.init;

import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.linked.catalog.SqlType;

/** Finds what must not reach a device. */
final class Secrets {
  private Secrets() {}

  /** A count of tokens is none, and nor is the time when a password was set. */
  private static boolean isNamed(Attribute column) {
    SqlType type = column.type();
    boolean isAmount =
        type.isWhole() || type.kind() == SqlType.Kind.FLOAT || type.kind() == SqlType.Kind.NUMERIC;
    return !type.isTime()
        && type.kind() != SqlType.Kind.BOOLEAN
        && (Looks.SECRET_NUMBER.at(column) || (!isAmount && Looks.SECRET.at(column)));
  }

  static boolean isSecret(Relation table, Attribute column) {
    return isNamed(column)
        || (Looks.CONNECTION.at(table) && Looks.OPAQUE.at(column))
        || (Looks.INVITATIONS.at(table) && column.name().matches("(?i)code"))
        || (column.name().matches("(?i)key")
            && column.type().takesIds()
            && !Looks.CONTAINER.at(table)
            && table.attribute("value") == null);
  }

  /**
   * What stands beside the secret of a connection, such as an account's number, is seldom for all
   * to see.
   */
  static boolean fill(Relation table) {
    return Looks.SECRETS.at(table)
        || (table.attributes().stream().anyMatch(Secrets::isNamed)
            && (table.attributes().stream()
                    .anyMatch(column -> column.name().matches("(?i)provider(_?id)?"))
                || (Looks.CONNECTION.at(table)
                    && table.attributes().stream().noneMatch(Looks.OWNER::at))));
  }
}
