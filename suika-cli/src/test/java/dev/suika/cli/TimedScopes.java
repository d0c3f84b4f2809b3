package dev.suika.cli;

import dev.suika.client.Protocol;
import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * For bench/teams.js: two users' first syncs, and then one edit of each in turns. It prints the
 * seconds of both.
 */
public final class TimedScopes {
  private static final int EDITS = 200;

  private TimedScopes() {}

  public static void main(String[] args) {
    Schema schema = Schema.read(Path.of(args[0]));
    List<SuikaDatabase> databases = new ArrayList<>();
    List<Double> firsts = new ArrayList<>();
    // The first only warms the JVM up.
    for (String token : List.of(args[4], args[4], args[5])) {
      SuikaDatabase db =
          SuikaDatabase.builder(
                  schema, SqliteDriver.jdbc(Path.of(args[1], databases.size() + ".db")))
              .server(args[2], () -> token)
              .protocol(Protocol.valueOf(args[3]))
              .open();
      databases.add(db);
      firsts.add(timedSync(db));
    }
    List<Object> results = new ArrayList<>();
    double[][] edits = new double[3][EDITS];
    for (int i = 0; i < EDITS; i++) {
      for (int user = 1; user < 3; user++) {
        String table = user == 1 ? "cells" : "answers";
        databases
            .get(user)
            .execute("update " + table + " set position = position + 1 where _rowid_ = 1");
        edits[user][i] = timedSync(databases.get(user));
      }
    }
    for (int user = 1; user < 3; user++) {
      Arrays.sort(edits[user]);
      Object rows =
          databases
              .get(user)
              .query("select (select count(*) from cells) + (select count(*) from answers) as n")
              .get(0)
              .get("n");
      results.add(
          Json.object("first", firsts.get(user), "edit", edits[user][EDITS / 2], "rows", rows));
    }
    System.out.println(Json.text(results));
    databases.forEach(SuikaDatabase::close);
  }

  private static double timedSync(SuikaDatabase db) {
    long start = System.nanoTime();
    SuikaException failure = db.sync().failure();
    if (failure != null) {
      throw failure;
    }
    return (System.nanoTime() - start) / 1e9;
  }
}
