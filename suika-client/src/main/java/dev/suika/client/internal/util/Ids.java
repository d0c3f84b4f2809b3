package dev.suika.client.internal.util;

import java.security.SecureRandom;

/** Makes random ids, for records and devices. */
public final class Ids {
  private static final String CHARACTERS =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
  private static final int LENGTH = 16;
  private static final SecureRandom RANDOM = new SecureRandom();

  private Ids() {}

  public static String random() {
    StringBuilder id = new StringBuilder();
    RANDOM.ints(LENGTH, 0, CHARACTERS.length()).forEach(i -> id.append(CHARACTERS.charAt(i)));
    return id.toString();
  }
}
