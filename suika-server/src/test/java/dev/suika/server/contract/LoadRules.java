package dev.suika.server.contract;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.internal.protocol.EarlyOutput;
import dev.suika.server.internal.util.Limits;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The bounds on waiting work, and work that spans many batches. */
abstract class LoadRules extends Scene {

  @Test
  void fullWriteQueueRefusesAndWhatItAcceptedIsStored() {
    CompletableFuture<Void> release = new CompletableFuture<>();
    CompletableFuture<Void> held = new CompletableFuture<>();
    rule =
        change -> {
          held.complete(null);
          release.join();
          return change.after();
        };
    limits = new Limits(100_000, 1000, 8, 64, 1, 1000, Long.MAX_VALUE);
    restart(SCHEMA);
    List<CompletableFuture<Answer>> pushes = new ArrayList<>();
    try {
      for (int i = 0; i < 20; i++) {
        pushes.add(send(api, "ann", "/sync?last_pulled_at=1", body("+notes/n" + i)));
        assertThat(held).succeedsWithin(Duration.ofSeconds(20));
      }
    } finally {
      release.complete(null);
    }
    assertThat(pushes.stream().map(push -> push.join().status())).containsOnly(200, 503);
    pull("ann", 0)
        .lists(
            IntStream.range(0, 20)
                .filter(i -> pushes.get(i).join().status() == 200)
                .mapToObj(i -> "+notes/n" + i)
                .toArray(String[]::new));
  }

  @Test
  void longPurgeBesideWritesDropsOnlyOldTombstones() {
    write("ann", "+folders/top");
    write("ann", each(2500, "+folders/f%d up=top"));
    write("ann", "-folders/top");
    passDays(2);
    write("ann", "+notes/a");
    long cursor = cursor("ann");
    CompletableFuture<Answer> purge =
        CompletableFuture.supplyAsync(() -> post(ADMIN, "/admin/purge?older_than=1d", ""));
    write("ann", "-notes/a");
    write("ann", "+notes/b");
    assertThat(purge.join().number("tombstones")).isEqualTo(2501);
    assertThat(pull("ann", cursor).lists("-notes/a", "+notes/b").at("fullSync")).isNull();
    pull("ann", 1).lists("-notes/a", "~notes/b");
  }

  /** The early output takes that many bytes at each offer. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1000, 70_000, 10_000_000})
  void pullThatSetsOutEarlySaysTheSameAsOneThatWaits(int bytesAtOnce) {
    String text = "x".repeat(2000);
    write("ann", each(1000, "+order/o%d select=" + text));
    long cursor = cursor("ann");
    write("ann", each(900, "~order/o%d select=y" + text));
    write("ann", each(100, "+notes/n%d title=" + text));
    write("ann", "-order/o999", "+order/new", "+tags/t");

    for (long from : List.of(0L, cursor)) {
      ByteArrayOutputStream early = new ByteArrayOutputStream();
      byte[] piece = new byte[bytesAtOnce];
      EarlyOutput earlyOutput = start -> early.write(piece, 0, start.take(piece));
      Answer rest =
          Answer.of(
              api.handle(request("ann", "/sync?last_pulled_at=" + from, null), earlyOutput).join());

      assertThat(early.size() > 0).isEqualTo(bytesAtOnce > 0);
      assertThat(new Answer(rest.status(), early.toString(UTF_8) + rest.text()).ok().at("changes"))
          .isEqualTo(pull("ann", from).at("changes"));
    }
  }

  @Test
  void chunksGiveEachEntryOnceInOrderWhateverItsSize() {
    write("ann", each(1200, "+notes/n%d"));
    write("ann", "-notes/n7", "+changes/later");
    write("ann", "~notes/n8 title=" + "x".repeat(9000));
    write("ann", "-notes/n9");
    List<String> expected = new ArrayList<>(List.of(each(1200, "n%d")));
    expected.removeAll(List.of("n7", "n8", "n9"));
    expected.addAll(List.of("n7 deleted", "n8", "n9 deleted"));

    for (int max : List.of(299, 599, 5000)) {
      List<String> read = new ArrayList<>();
      for (long after = 0; after < updateCount("ann", "user:ann"); ) {
        Answer chunk =
            post(
                "ann",
                "/usn/chunk?schema_version=1",
                "{'after': {'user:ann': %d}, 'maxEntries': %d}".formatted(after, max));
        List<?> entries = (List<?>) chunk.at("scopes.user:ann.entries");
        assertThat(entries).hasSize(Math.min(max, expected.size() - read.size()));
        for (Object element : entries) {
          Map<?, ?> entry = (Map<?, ?>) element;
          read.add(
              entry.get("record") instanceof Map<?, ?> record
                  ? (String) record.get("id")
                  : entry.get("id") + " deleted");
        }
        after = chunk.number("scopes.user:ann.chunkHighUSN");
      }
      assertThat(read).isEqualTo(expected);
    }
  }
}
