package dev.suika.client.internal.database.tracking;

/** What a local change does to the server's record, in the order of a changes object. */
public enum ChangeKind {
  CREATED,
  UPDATED,
  DELETED
}
