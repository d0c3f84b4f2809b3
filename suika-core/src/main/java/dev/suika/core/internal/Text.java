package dev.suika.core.internal;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.text.Normalizer;
import java.util.Collection;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Rules for ids and text, and safe ways to put users' text in a message. */
public final class Text {
  private static final int PIECE_CHARS = 64;

  /** It ends after a space if it can, and else takes along what may join its last letter. */
  private static final Pattern PIECE =
      Pattern.compile(
          "(?s).{1,#}(?<=\\s)|.{1,#}[\\p{M}\\x{1160}-\\x{11FF}]{0,#}"
              .replace("#", String.valueOf(PIECE_CHARS)));

  /** What {@link #isId} accepts, for messages. */
  public static final String ID_RULE = "1 to 128 characters of A-Z a-z 0-9 _ . -";

  private static final int MAX_ID_CHARS = 128;
  private static final int MAX_QUOTED_CHARS = 140;
  private static final int MAX_TYPO_EDITS = 2;

  private Text() {}

  public static boolean isId(String id) {
    if (id.isEmpty() || id.length() > MAX_ID_CHARS) {
      return false;
    }
    for (int i = 0; i < id.length(); i++) {
      char c = id.charAt(i);
      boolean letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
      if (!letter && !(c >= '0' && c <= '9') && c != '_' && c != '.' && c != '-') {
        return false;
      }
    }
    return true;
  }

  /** Whether a file may have this type, which is then safe in a header. */
  public static boolean isMediaType(String type) {
    return type.matches("(?=.{1,255}$)[\\w!#$&^.+-]+/[\\w!#$&^.+-]+( *;[ -~]*)?");
  }

  /** Refuses an id that an app's own code passes. */
  public static void requireId(String id) {
    if (!isId(id)) {
      throw new SuikaException(ErrorCode.BAD_REQUEST, quote(id) + " is not an id: " + ID_RULE);
    }
  }

  /** Replaces each half of a surrogate pair with U+FFFD. Returns the same string if it has none. */
  public static String wellFormed(String text) {
    char[] mended = null;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (!Character.isSurrogate(c)) {
        continue;
      }
      if (i + 1 < text.length() && Character.isSurrogatePair(c, text.charAt(i + 1))) {
        i++;
      } else {
        mended = mended == null ? text.toCharArray() : mended;
        mended[i] = '\ufffd';
      }
    }
    return mended == null ? text : new String(mended);
  }

  /** Unicode's composed form (NFC), in which texts that only differ in their encoding are equal. */
  public static String composed(String text) {
    return inPieces(text, piece -> Normalizer.normalize(piece, Normalizer.Form.NFC));
  }

  /** The form in which texts that only differ in their case or their encoding are equal. */
  public static String folded(String text) {
    // Composed twice: changing the case can leave an accent apart from its letter.
    String upper = inPieces(composed(text), piece -> piece.toUpperCase(Locale.ROOT));
    return composed(inPieces(upper, piece -> piece.toLowerCase(Locale.ROOT)));
  }

  /** The JDK takes quadratic time to compose some texts, or to change their case. */
  private static String inPieces(String text, UnaryOperator<String> change) {
    if (text.length() <= PIECE_CHARS) {
      return change.apply(text);
    }
    StringBuilder changed = new StringBuilder(text.length());
    for (Matcher piece = PIECE.matcher(text); piece.find(); ) {
      changed.append(change.apply(piece.group()));
    }
    return changed.toString();
  }

  /** Quotes untrusted text for a message or a log: short, on one line, and with nothing hidden. */
  public static String quote(String text) {
    String start =
        text.length() > MAX_QUOTED_CHARS ? text.substring(0, MAX_QUOTED_CHARS) + "..." : text;
    return '"' + oneLine(start.replace("\\", "\\\\").replace("\"", "\\\"")) + '"';
  }

  /** A number of things, such as {@code 1,200 records}. */
  public static String count(long count, String thing) {
    return String.format(Locale.ROOT, "%,d %s%s", count, thing, count == 1 ? "" : "s");
  }

  /** Escapes line breaks, and control and invisible characters. */
  public static String oneLine(String text) {
    StringBuilder out = new StringBuilder();
    String whole = wellFormed(text);
    for (int i = 0; i < whole.length(); i++) {
      char c = whole.charAt(i);
      boolean hidden =
          Character.getType(c) == Character.FORMAT || (c != ' ' && Character.isSpaceChar(c));
      if (hidden || Character.isISOControl(c)) {
        out.append(String.format(Locale.ROOT, "\\u%04x", (int) c));
      } else {
        out.append(c);
      }
    }
    return out.toString();
  }

  /**
   * Returns {@code ; did you mean "x"?} if a known word is close to the given one, else nothing.
   */
  public static String suggestion(String word, Collection<String> known) {
    String best = nearest(word, known, MAX_TYPO_EDITS);
    return best == null ? "" : "; did you mean \"" + best + "\"?";
  }

  /** The known word that is the fewest edits away, or null if none is within {@code maxEdits}. */
  public static @Nullable String nearest(String word, Collection<String> known, int maxEdits) {
    String given =
        word.substring(0, Math.min(word.length(), MAX_QUOTED_CHARS)).toLowerCase(Locale.ROOT);
    String best = null;
    long fewest = maxEdits + 1L;
    for (String candidate : known) {
      int edits = editDistance(given, candidate.toLowerCase(Locale.ROOT));
      if (edits < fewest) {
        best = candidate;
        fewest = edits;
      }
    }
    return best;
  }

  private static int editDistance(String a, String b) {
    int[] row = new int[b.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j < row.length; j++) {
        int replace = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replace, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[b.length()];
  }
}
