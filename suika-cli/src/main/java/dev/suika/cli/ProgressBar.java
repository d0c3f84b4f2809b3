package dev.suika.cli;

import dev.suika.client.Progress;

/** One line that is drawn over and over, and only on a terminal. */
final class ProgressBar implements Progress {
  private static final int WIDTH = 30;

  private final boolean terminal = Terminal.find() != null;
  private int drawn;

  @Override
  public void advanced(long pulled, long pushed, long expected) {
    String counts = pulled + " pulled, " + pushed + " pushed";
    if (expected == 0) {
      draw(counts);
    } else {
      int done = (int) Math.min(WIDTH, WIDTH * (pulled + pushed) / expected);
      draw("[" + "#".repeat(done) + "-".repeat(WIDTH - done) + "] " + counts);
    }
  }

  void clear() {
    draw("");
  }

  private void draw(String line) {
    if (terminal) {
      System.err.print("\r" + " ".repeat(drawn) + "\r" + line);
      drawn = line.length();
    }
  }
}
