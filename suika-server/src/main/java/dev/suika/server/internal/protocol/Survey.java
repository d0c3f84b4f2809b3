package dev.suika.server.internal.protocol;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.IOException;
import java.util.HashSet;
import java.util.Set;

/**
 * Works out the heap that a write will need from its body, without reading any string. Changes are
 * what arrays hold.
 */
final class Survey {
  /** The parser keeps each different name, and this keeps them again. */
  static final long MAX_HEAP = 24 << 20;

  static final int HEAP_PER_BYTE = 24;

  private static final int HEAP_PER_NAME = 160;
  private static final int HEAP_PER_FIELD = 120;

  /** A record is held as text, as values, and as the JSON that is stored. */
  private static final int HEAP_PER_RECORD_BYTE = 8;

  /** Of a record that is too large, only the id is read. */
  private static final int HEAP_PER_OVERSIZED_BYTE = 3;

  private final JsonParser in;
  private final long maxReadBytes;
  private final Set<String> names = new HashSet<>();
  private long heapOfNames;
  private long changes;

  /** For the one value or change that is being read at a time. */
  private long largest;

  /** For the strings that are kept until the answer, which repeats them. */
  private long kept;

  /** The places of the changes that are too large to read. */
  final Set<Long> oversized = new HashSet<>();

  /** The parser stands on the body's opening brace. */
  Survey(JsonParser in, long maxReadBytes) throws IOException {
    this.in = in;
    this.maxReadBytes = maxReadBytes;
    readValue(false, false);
  }

  long heap(int perChange) {
    return changes * perChange + largest + kept + heapOfNames;
  }

  static long offset(JsonParser in) {
    JsonLocation at = in.currentTokenLocation();
    return Math.max(at.getByteOffset(), at.getCharOffset());
  }

  /**
   * Goes on to the token after the value, since a string's end is found only then. Returns how many
   * fields it has.
   */
  private long readValue(boolean isChange, boolean inChange) throws IOException {
    JsonToken first = in.currentToken();
    boolean isKept =
        first == JsonToken.VALUE_STRING
            && (isChange || "id".equals(in.currentName()) || "scope".equals(in.currentName()));
    boolean isMeasured = isChange || isKept || (!inChange && first.isScalarValue());
    long start = isMeasured ? offset(in) : 0;
    long fields = 0;
    if (first.isStructStart()) {
      for (in.nextToken(); !in.currentToken().isStructEnd(); ) {
        if (first == JsonToken.START_OBJECT) {
          fields++;
          addName(in.currentName());
          in.nextToken();
        }
        boolean startsChange = first == JsonToken.START_ARRAY && !isChange && !inChange;
        fields += readValue(startsChange, isChange || inChange);
      }
    }
    in.nextToken();
    long size = isMeasured ? offset(in) - start : 0;
    kept += isKept ? 2 * Math.min(size, maxReadBytes) : 0;
    changes += isChange ? 1 : 0;
    if (isChange && size > maxReadBytes) {
      oversized.add(start);
    }
    largest =
        Math.max(
            largest,
            size > maxReadBytes
                ? maxReadBytes * HEAP_PER_OVERSIZED_BYTE
                : size * HEAP_PER_RECORD_BYTE + (isChange ? fields * HEAP_PER_FIELD : 0));
    return fields;
  }

  private void addName(String name) {
    heapOfNames += names.add(name) ? HEAP_PER_NAME + 4L * name.length() : 0;
    if (heapOfNames > MAX_HEAP) {
      throw new SuikaException(ErrorCode.TOO_LARGE, "the JSON has too many different names");
    }
  }
}
