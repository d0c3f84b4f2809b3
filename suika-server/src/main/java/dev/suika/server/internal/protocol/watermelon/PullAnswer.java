package dev.suika.server.internal.protocol.watermelon;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.protocol.EarlyOutput;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.pull.Page;
import dev.suika.server.internal.pull.Puller;
import dev.suika.server.internal.pull.Sink;
import dev.suika.server.internal.util.Spool;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Sorts a pull's changes by table and array as they come, so that the snapshot is read once. The
 * first array to grow large leads the answer, and so can set out at once.
 */
final class PullAnswer implements Sink {
  private static final byte[] COMMA = {','};
  private static final String OPENING = "{\"changes\":{";
  private static final List<Section> SECTIONS = List.of(Section.values());
  private static final int EARLY_BYTES = 64 << 10;

  /** Its spool starts with all the text before it. */
  private record Lead(String table, Section section, Spool spool) {}

  private final Set<String> tables;
  private final @Nullable EarlyOutput earlyOutput;
  private final Map<String, Map<Section, Spool>> arrays = new HashMap<>();
  private @Nullable Lead lead;

  PullAnswer(Set<String> tables, @Nullable EarlyOutput earlyOutput) {
    this.tables = tables;
    this.earlyOutput = earlyOutput;
  }

  @Override
  public void add(String table, Section section, byte[] json, int offset, int length) {
    Map<Section, Spool> three = arrays.computeIfAbsent(table, name -> new EnumMap<>(Section.class));
    Spool array = three.get(section);
    if (array == null) {
      array = new Spool();
      three.put(section, array);
    } else {
      array.write(COMMA);
    }
    array.write(json, offset, length);
    if (earlyOutput != null && array.unread() >= EARLY_BYTES) {
      if (lead == null) {
        lead = new Lead(table, section, new Spool());
        three.put(section, lead.spool());
        moveBehind(OPENING + opening(table) + opening(section), array, lead.spool());
      }
      earlyOutput.drain(lead.spool());
    }
  }

  private static void moveBehind(String text, Spool from, Spool to) {
    try (from) {
      to.write(text.getBytes(UTF_8));
      from.input().transferTo(to);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String opening(String table) {
    return '"' + table + "\":{";
  }

  private static String opening(Section section) {
    return switch (section) {
      case CREATED -> "\"created\":[";
      case UPDATED -> "\"updated\":[";
      case DELETED -> "\"deleted\":[";
    };
  }

  private static <T> Set<T> startingWith(T first, Collection<T> all) {
    Set<T> ordered = new LinkedHashSet<>(List.of(first));
    ordered.addAll(all);
    return ordered;
  }

  /** Names of tables and page tokens have no character that JSON escapes. */
  Response finish(Puller.End end, String user) {
    List<Spool> parts = new ArrayList<>();
    StringBuilder text = new StringBuilder(OPENING);
    String comma = "";
    for (String table : lead == null ? tables : startingWith(lead.table(), tables)) {
      text.append(comma).append(opening(table));
      comma = "";
      Map<Section, Spool> three = arrays.getOrDefault(table, Map.of());
      for (Section section :
          lead != null && parts.isEmpty() ? startingWith(lead.section(), SECTIONS) : SECTIONS) {
        text.append(comma).append(opening(section));
        comma = ",";
        Spool array = three.get(section);
        if (array != null) {
          if (lead == null || !array.equals(lead.spool())) {
            parts.add(Spool.of(text.toString().getBytes(UTF_8)));
          }
          parts.add(array);
          text.setLength(0);
        }
        text.append(']');
      }
      text.append('}');
    }
    text.append("},\"timestamp\":").append(end.cursor());
    if (end.roles() != null) {
      text.append(",\"roles\":").append(Json.text(end.roles()));
    }
    if (end.restoredTo() > 0) {
      text.append(",\"restoredTo\":").append(end.restoredTo());
    }
    Page next = end.next();
    if (next != null) {
      text.append(",\"nextPage\":\"").append(next.token(user)).append('"');
    } else if (end.kind() == Cursor.Kind.EXPIRED) {
      text.append(",\"fullSync\":\"expired\",\"experimentalStrategy\":\"replacement\"");
    } else if (end.kind() == Cursor.Kind.UNKNOWN) {
      text.append(",\"fullSync\":\"unknown_cursor\"");
    }
    parts.add(Spool.of(text.append('}').toString().getBytes(UTF_8)));
    return new Response(200, parts);
  }

  void discard() {
    arrays.values().forEach(three -> three.values().forEach(Spool::close));
  }
}
