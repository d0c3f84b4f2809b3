package dev.suika.server.internal.store.rows;

/** A user in a shared scope. */
public record Member(String scope, String user) {}
