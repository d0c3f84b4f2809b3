package dev.suika.client;

/** How a database syncs. A database stays with the one that it first synced by. */
public enum Protocol {
  /** By update sequence number, with a Suika server. Sends only the columns that changed. */
  USN,
  /** By WatermelonDB's protocol, with any backend that conforms to it. */
  WATERMELON
}
