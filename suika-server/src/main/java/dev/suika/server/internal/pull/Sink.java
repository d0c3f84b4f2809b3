package dev.suika.server.internal.pull;

/** Takes a pull's changes, in any order of tables. */
public interface Sink {
  /** The three arrays of a changes object. */
  enum Section {
    CREATED,
    UPDATED,
    DELETED
  }

  /** Adds one element as JSON, or several with commas between them. */
  void add(String table, Section section, byte[] json, int offset, int length);
}
