package dev.suika.client;

/** Hears how far a file has come, on the thread that moves it. */
@FunctionalInterface
public interface FileProgress {
  /** Gets the file's name, as its record holds it, and its bytes so far and in all. */
  void advanced(String name, boolean upload, long done, long total);
}
