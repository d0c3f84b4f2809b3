package dev.suika.core.internal;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadFeature;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a schema file. {@link SchemaRules} then checks what its parts say of each other. */
public final class SchemaReader {
  private static final Pattern NAME = Pattern.compile("(?!__)[a-zA-Z_]\\w*");
  private static final Pattern RESERVED =
      Pattern.compile(
          "(?i:id|_changed|_status|local_storage|rowid|oid|_rowid_|sqlite_master|sqlite_stat.*)"
              + "|constructor|prototype|hasOwnProperty|isPrototypeOf|toString|toLocaleString|valueOf");

  private SchemaReader() {}

  public static AppSchema read(InputStream bytes, String file) throws IOException {
    SchemaNode root;
    try (JsonParser in = Json.FACTORY.createParser(bytes)) {
      in.enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION.mappedFeature());
      root = new SchemaNode(Json.document(in), file);
    } catch (JsonProcessingException e) {
      throw SchemaNode.error(file, Json.problem(e));
    } catch (CharConversionException e) {
      throw SchemaNode.error(file, "it is not UTF-8 or UTF-16 text; save it as UTF-8");
    }
    root.allowOnly("version", "tables", "unsafeSql");
    int version = root.version("version", Integer.MAX_VALUE);
    List<Table> tables = new ArrayList<>();
    Set<String> names = new HashSet<>();
    for (SchemaNode table : root.children("tables", "table")) {
      tables.add(table(table, version, names));
    }
    AppSchema schema = new AppSchema(version, tables);
    SchemaRules.check(schema, file);
    return schema;
  }

  private static Table table(SchemaNode node, int version, Set<String> taken) {
    node.allowOnly(
        "name",
        "columns",
        "columnArray",
        "unsafeSql",
        "access",
        "membership",
        "addedIn",
        "link",
        "writableBy",
        "rules",
        "inherit");
    String name = name(node, taken);
    List<SchemaNode> nodes = node.children("columns", "column");
    if (node.has("columnArray")) {
      nodes = inArrayOrder(node, nodes);
    }
    Membership membership =
        node.has("membership") ? Membership.read(node.child("membership")) : null;
    Table.Link link = node.has("link") ? link(node.child("link"), name) : null;
    List<Column> columns = new ArrayList<>();
    Set<String> names = new HashSet<>();
    for (SchemaNode column : nodes) {
      columns.add(column(column, version, names, membership, link));
    }
    Table.Access access =
        node.has("access") ? node.choice("access", Table.Access.values()) : Table.Access.PRIVATE;
    Inherit inherit = node.has("inherit") ? Inherit.read(node.child("inherit")) : Inherit.ALL;
    Table table =
        new Table(
            name,
            access,
            addedIn(node, version),
            membership,
            link,
            Policy.read(node, access),
            inherit,
            columns);
    if (node.has("inherit") && !table.isInner()) {
      throw node.error("\"inherit\" needs a shared table whose parent is another shared table");
    }
    return table;
  }

  private static Table.Link link(SchemaNode node, String name) {
    node.allowOnly("table", "owner", "deletedAt", "writeAs");
    String table = node.optionalString("table");
    return new Table.Link(
        table != null ? table : name,
        node.optionalString("owner"),
        node.optionalString("deletedAt"),
        node.optionalString("writeAs"));
  }

  /**
   * WatermelonDB prints each column twice, and an edit to either copy must not be lost. The array
   * has their order, since a tool may have sorted the keys of the map.
   */
  private static List<SchemaNode> inArrayOrder(SchemaNode table, List<SchemaNode> columns) {
    List<SchemaNode> copies = table.children("columnArray", "column");
    expectAllAmong(columns, copies);
    expectAllAmong(copies, columns);
    return copies;
  }

  private static void expectAllAmong(List<SchemaNode> columns, List<SchemaNode> others) {
    for (SchemaNode column : columns) {
      if (others.stream().noneMatch(column::sameJson)) {
        throw column.error(
            "\"columns\" and \"columnArray\" differ here; edit \"columns\" and remove \"columnArray\"");
      }
    }
  }

  private static Column column(
      SchemaNode node,
      int version,
      Set<String> taken,
      @Nullable Membership membership,
      Table.@Nullable Link link) {
    node.allowOnly(
        "name",
        "type",
        "isOptional",
        "isIndexed",
        "addedIn",
        "parent",
        "oneOf",
        "unique",
        "local",
        "readOnly",
        "link",
        "references",
        "file",
        "auto",
        "default");
    String name = name(node, taken);
    Column.Type type = node.choice("type", Column.Type.values());
    for (String key : Arrays.asList("parent", "oneOf", "unique", "references")) {
      boolean set = key.equals("unique") ? node.flag(key) : node.has(key);
      if (set && type != Column.Type.STRING) {
        throw node.error("\"" + key + "\" needs the type \"string\"");
      }
    }
    if (node.flag("local") && (node.has("parent") || node.flag("unique"))) {
      throw node.error(
          "a local column never reaches the server, so it cannot be a parent or unique");
    }
    if (node.flag("unique") && (node.has("parent") || node.has("oneOf"))) {
      throw node.error("a unique column may be renamed, so it cannot have \"parent\" or \"oneOf\"");
    }
    if (node.flag("local")
        && (node.flag("readOnly") || node.has("link") || node.has("references"))) {
      throw node.error(
          "a local column never reaches the server, so it cannot have \"readOnly\", \"link\" or \"references\"");
    }
    if (node.has("parent") && node.has("references")) {
      throw node.error("\"parent\" says all that \"references\" does; keep one of them");
    }
    if (node.flag("file")
        && (type != Column.Type.STRING
            || node.flag("local")
            || node.flag("unique")
            || Stream.of("parent", "references", "oneOf").anyMatch(node::has))) {
      throw node.error("a file column is a plain synced \"string\", which holds the file's name");
    }
    String sqlName = node.has("link") ? String.valueOf(node.optionalString("link")) : name;
    Column column =
        new Column(
            name,
            type,
            node.flag("isOptional"),
            node.flag("isIndexed"),
            addedIn(node, version),
            node.has("parent") ? node.string("parent") : null,
            node.has("oneOf")
                ? Collections.unmodifiableList(node.strings("oneOf"))
                : Collections.emptyList(),
            node.flag("unique"),
            node.flag("local"),
            membership != null
                && (node.has("parent")
                    || name.equals(membership.user())
                    || name.equals(membership.role())),
            node.flag("readOnly")
                || (link != null
                    && !node.flag("local")
                    && (sqlName.equals(link.owner()) || sqlName.equals(link.deletedAt()))),
            sqlName.equals(name) ? null : sqlName,
            node.optionalString("references"),
            node.flag("file"),
            node.has("auto") ? node.choice("auto", Column.Auto.values()) : null,
            null);
    checkAuto(node, column);
    return column.withDefault(
        node.names("default") ? declaredDefault(node, column) : column.impliedDefault());
  }

  private static void checkAuto(SchemaNode node, Column column) {
    Column.Auto auto = column.auto();
    Column.Type needed = auto == Column.Auto.AUTHOR ? Column.Type.STRING : Column.Type.NUMBER;
    if (auto != null
        && (column.type() != needed
            || column.local()
            || column.unique()
            || column.file()
            || node.has("parent")
            || node.has("oneOf"))) {
      throw node.error(
          "\"auto\": \""
              + SchemaWriter.lowerCase(auto)
              + "\" needs a plain synced \""
              + SchemaWriter.lowerCase(needed)
              + "\"");
    }
  }

  private static @Nullable Object declaredDefault(SchemaNode node, Column column) {
    if (column.grants()
        || column.unique()
        || column.file()
        || column.target() != null
        || column.auto() != null) {
      throw node.error(
          "a column has no \"default\" if it is unique or \"auto\", or names a record, a file, a member or a role");
    }
    Object value = node.value("default");
    if (!column.accepts(value) || String.valueOf(value).indexOf('\0') >= 0) {
      throw node.error("\"default\" must be " + column.requirement());
    }
    return column.coerce(value);
  }

  private static int addedIn(SchemaNode node, int version) {
    return node.has("addedIn") ? node.version("addedIn", version) : 1;
  }

  /** Whether a schema could give a table or a column this name. */
  public static boolean isName(String name) {
    return NAME.matcher(name).matches() && !RESERVED.matcher(name).matches();
  }

  private static String name(SchemaNode node, Set<String> taken) {
    String name = node.string("name");
    if (!NAME.matcher(name).matches()) {
      throw node.error(
          "a name has only letters, digits and _, and starts with neither a digit nor __");
    }
    if (RESERVED.matcher(name).matches()) {
      throw node.error("WatermelonDB reserves this name");
    }
    if (!taken.add(name.toLowerCase(Locale.ROOT))) {
      throw node.error("this name is used twice (SQLite ignores case)");
    }
    return name;
  }
}
