package dev.suika.server.internal.rules;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableSet;
import dev.cel.common.types.CelType;
import dev.cel.common.types.CelTypeProvider;
import dev.cel.common.types.NullableType;
import dev.cel.common.types.SimpleType;
import dev.cel.common.types.StructType;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Table;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Tables as CEL's types, so that a rule that names no column does not compile. */
@SuppressWarnings("Immutable") // It is filled before CEL sees it.
final class RecordTypes implements CelTypeProvider {
  private final Map<String, CelType> types = new HashMap<>();

  CelType of(Table table) {
    Map<String, CelType> fields = new HashMap<>(Map.of("id", SimpleType.STRING));
    for (Column column : table.synced()) {
      CelType type =
          switch (column.type()) {
            case STRING -> SimpleType.STRING;
            case NUMBER -> SimpleType.DOUBLE;
            case BOOLEAN -> SimpleType.BOOL;
          };
      fields.put(column.name(), column.optional() ? NullableType.create(type) : type);
    }
    // No rule can spell this name, so a table may be called "user" or "role".
    return types.computeIfAbsent(
        "record of " + table.name(),
        name ->
            StructType.create(
                name,
                ImmutableSet.copyOf(fields.keySet()),
                field -> Optional.ofNullable(fields.get(field))));
  }

  @Override
  public ImmutableList<CelType> types() {
    return ImmutableList.copyOf(types.values());
  }

  @Override
  public Optional<CelType> findType(String name) {
    return Optional.ofNullable(types.get(name));
  }
}
