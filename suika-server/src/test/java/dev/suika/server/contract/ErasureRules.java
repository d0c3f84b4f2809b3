package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.internal.erase.Erasure;
import dev.suika.server.internal.store.sql.Database;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Exporting and erasing a user. */
abstract class ErasureRules extends Scene {
  private static final String EVE = "eve@example.com";

  private Answer erase(String query) {
    return post(ADMIN, "/admin/erase?user=" + EVE + query, "").ok();
  }

  /** Every value in the store's tables. */
  private String dump() {
    return engine.database.read(
        sql ->
            Stream.of("store", "schemas", "scopes", "entries", "keys", "grants", "log")
                .flatMap(
                    table ->
                        sql
                            .list(
                                "select * from suika_" + table,
                                row -> {
                                  StringBuilder line = new StringBuilder(table);
                                  for (int i = 1; i <= row.getMetaData().getColumnCount(); i++) {
                                    line.append(' ').append(row.getString(i));
                                  }
                                  return line.toString();
                                })
                            .stream())
                .collect(Collectors.joining("\n")));
  }

  /**
   * Eve has records of her own, a project alone, one that she owns with Bob, a role in Ann's, and
   * had one in Cy's.
   */
  private void live() {
    share("reader");
    write("ann", "+members/e project=p user=" + EVE + " role=writer");
    write("cy", "+projects/former", "+members/f project=former user=" + EVE);
    write("cy", "-members/f");
    push(
            EVE,
            cursor(EVE) + "&device=" + EVE,
            "+notes/diary title=secret extra=secret",
            "+notes/gone",
            "+tags/t name=secret",
            "+projects/solo name=secret",
            "+tasks/s project=solo name=secret",
            "+comments/c task=s",
            "+projects/ours",
            "+members/o project=ours user=bob role=writer",
            "+tasks/hers project=p name=hers")
        .ok();
    write(EVE, "-notes/gone");
    backend("as=" + EVE, "+countries/jp").ok();
  }

  @Test
  void exportIsTheUsersFirstPull() {
    live();
    assertThat(get(ADMIN, "/admin/export?user=" + EVE).ok().at("changes"))
        .isEqualTo(pull(EVE, 0).at("changes"));
    get(ADMIN, "/admin/export").is(400);
  }

  @Test
  void erasureLeavesOnlyAHashAndWhatTheUserWroteForOthers() {
    live();
    attempt(EVE, "-projects/p").is(403);
    long bobs = cursor("bob");
    String before = dump();
    Answer planned = erase("&dry_run=true");
    assertThat(dump()).isEqualTo(before);
    assertThat(erase("").text())
        .isEqualTo(planned.text().replace("\"dryRun\":true", "\"dryRun\":false"))
        .contains("\"records\":5,\"memberships\":1,\"scopes\":1,\"ownerless\":[\"projects/ours\"]");
    assertThat(dump()).doesNotContain(EVE, "secret").contains((String) planned.at("hash"));
    pull("bob", bobs).lists("-members/e");
    assertThat(record("ann", "tasks", "hers")).isNotNull();
    for (String view :
        List.of("activity", "users", "commits", "scope?scope=projects/p", "search?q=e")) {
      assertThat(get(ADMIN, "/admin/" + view).ok().text()).doesNotContain(EVE);
    }
    assertThat(erase("").text())
        .contains("\"records\":0,\"memberships\":0,\"scopes\":0,\"ownerless\":[]");
  }

  @Test
  void devicesOfTheUserStartOverAndCanPushNothingBefore() {
    live();
    long cursor = cursor(EVE);
    long time = get(EVE, "/usn/state").number("currentTime");
    String page = (String) pull(EVE, "0&limit=1").at("nextPage");
    CompletableFuture<Answer> waiting = send(api, EVE, "/sync/wait?last_pulled_at=" + cursor, null);
    erase("");
    assertThat(waiting.join().at("changed")).isEqualTo(true);
    push(EVE, cursor + "&partial=true", "~notes/diary title=back").is(409);
    post(
            EVE,
            "/usn/changes?since=" + cursor,
            "{'changes': [{'table': 'notes', 'id': 'diary', 'record': {}}]}")
        .is(409);
    for (Object from : List.of(cursor, "1&limit=1&page=" + page, "1&limit=1", 123456)) {
      assertThat(pull(EVE, from).lists("~countries/jp").at("experimentalStrategy"))
          .isEqualTo("replacement");
    }
    Answer state = get(EVE, "/usn/state?since=" + cursor);
    assertThat(state.at("fullSync")).isEqualTo("expired");
    assertThat(state.number("scopes.public.fullSyncBefore"))
        .isGreaterThan(time)
        .isLessThanOrEqualTo(state.number("currentTime"));
  }

  @Test
  void sameUserStartsAfreshWithTheSameIdsAndIsErasedAgain() {
    live();
    erase("");
    attempt("bob", "+projects/solo").is(403);
    long cursor = cursor(EVE);
    push(
            EVE,
            cursor,
            "+notes/diary",
            "+tags/u name=secret",
            "+projects/solo",
            "+tasks/s project=solo")
        .ok();
    assertThat(pull(EVE, cursor).changes()).hasSize(4);
    assertThat(record(EVE, "tags", "u")).containsEntry("name", "secret");
    erase("");
    assertThat(dump()).doesNotContain(EVE);
  }

  @Test
  void cursorsOfOthersAndPlacesInTheFeedStayGood() {
    live();
    Follower backend = new Follower();
    write(EVE, "+notes/last");
    long anns = cursor("ann");
    backend.read("");
    write(EVE, "~tasks/hers project=");
    String hash = (String) erase("").at("hash");
    assertThat(pull("ann", anns).lists("-members/e", "-tasks/hers").at("fullSync")).isNull();
    assertThat(backend.read("&limit=1"))
        .contains("-projects/solo projects/solo", "-members/e projects/p", "-tasks/hers projects/p")
        .endsWith("erased " + hash);
    post(ADMIN, "/admin/purge?older_than=0s", "").ok();
    assertThat(backend.read("")).isEmpty();
    assertThat(new Follower().read("")).noneMatch(change -> change.startsWith("erased"));
  }

  @Test
  void erasureThatWasCutShortAtAnyCommitIsFinishedByTheNext() {
    live();
    write(EVE, each(1100, "+notes/n%s title=secret"));

    for (int commits = 1; ; commits++) {
      AtomicInteger left = new AtomicInteger(commits);
      Database real = engine.database;
      Database crashing =
          (Database)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {Database.class},
                  (proxy, method, args) -> {
                    if (method.getName().equals("write") && left.getAndDecrement() == 0) {
                      throw new IllegalStateException("crash");
                    }
                    return method.invoke(real, args);
                  });
      try {
        // Each attempt gets one commit further than the last, on what that left.
        new Erasure(
                crashing,
                engine.schemas,
                engine.clock,
                write -> {
                  crashing.write(sql -> true);
                  engine.submit(write).join();
                },
                engine::committed,
                EVE)
            .run();
        assertThat(commits).isGreaterThan(3);
        break;
      } catch (IllegalStateException e) {
        assertThat(e).hasMessage("crash");
      }
    }
    assertThat(dump()).doesNotContain(EVE, "secret");
  }

  @Test
  void erasureTakesWhatTheUserWritesMeanwhile() {
    write(EVE, each(3000, "+notes/n%s"));
    long cursor = cursor(EVE);
    CompletableFuture<Integer> writing =
        CompletableFuture.supplyAsync(
            () -> {
              int written = 0;
              while (push(EVE, cursor, "+notes/late" + written).status() == 200) {
                written++;
              }
              return written;
            });
    erase("");
    assertThat(writing.join()).isPositive();
    assertThat(dump()).doesNotContain("late", EVE);
  }
}
