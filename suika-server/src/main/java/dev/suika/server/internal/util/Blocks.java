package dev.suika.server.internal.util;

import java.util.ArrayList;
import java.util.List;

/** Cuts long lists up. */
public final class Blocks {
  private Blocks() {}

  /** Views of at most {@code size} items each, in order. */
  public static <T> List<List<T>> of(List<T> items, int size) {
    List<List<T>> blocks = new ArrayList<>();
    for (int from = 0; from < items.size(); from += size) {
      blocks.add(items.subList(from, Math.min(items.size(), from + size)));
    }
    return blocks;
  }
}
