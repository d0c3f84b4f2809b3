package dev.suika.server.internal.invite;

import dev.suika.server.internal.util.Digest;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Locale;

/** The secrets that links carry, and random ids. Hex survives every URL, mail program and shell. */
final class Codes {
  private static final SecureRandom RANDOM = new SecureRandom();

  private Codes() {}

  /** 128 bits. */
  static String random() {
    byte[] bits = new byte[16];
    RANDOM.nextBytes(bits);
    return HexFormat.of().formatHex(bits);
  }

  /** The same for a code that was typed in capitals, or pasted with its line break. */
  static String hash(String code) {
    return HexFormat.of().formatHex(Digest.of(code.strip().toLowerCase(Locale.ROOT)));
  }
}
