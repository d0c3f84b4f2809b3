package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What the console is told of the store. */
abstract class InspectRules extends Scene {
  private List<String> rows(String url, String list, String... fields) {
    return ((List<?>) get(ADMIN, "/admin/" + url).ok().at(list))
        .stream()
            .map(
                row ->
                    Arrays.stream(fields)
                        .map(field -> String.valueOf(((Map<?, ?>) row).get(field)))
                        .collect(Collectors.joining(" ")))
            .toList();
  }

  @Test
  void searchFindsAnIdInEveryScopeAndUsersWhoOnlyHaveAGrant() {
    share("reader");
    write("ann", "~tasks/t project=none");
    write("bea", "+notes/t");
    assertThat(rows("search?q=t", "entries", "table", "scope", "state"))
        .containsExactlyInAnyOrder(
            "tasks projects/p elsewhere", "tasks user:ann live", "notes user:bea live");
    assertThat(get(ADMIN, "/admin/search?q=b").at("users")).isEqualTo(List.of("bea", "bob"));
    assertThat(get(ADMIN, "/admin/search?q=%25").at("users")).isEqualTo(List.of());
    assertThat(get(ADMIN, "/admin/search?q=%00").status()).isEqualTo(400);
  }

  @Test
  void revokeShowsInTheUserTheScopeAndItsCommits() {
    share("writer");
    push("bob", cursor("bob") + "&device=phone", "-members/b").ok();
    assertThat(rows("user?user=bob", "scopes", "scope", "role"))
        .containsExactly("public reader", "user:bob owner", "projects/p none");
    assertThat(rows("scope?scope=projects/p", "grants", "user", "role", "endedAtUsn"))
        .containsExactly("ann owner null", "bob writer 4.0");
    assertThat(rows("commits?scope=projects/p", "commits", "user", "device", "changes"))
        .containsExactly("bob phone 1.0", "ann null 3.0");
  }

  @Test
  void overviewCountsLiveRecordsAndUsers() {
    share("reader");
    write("cy", "+notes/a", "+notes/b", "+notes/c");
    write("cy", "-notes/c");
    assertThat(rows("overview", "tables", "table", "records"))
        .contains("notes 2.0", "tasks 1.0", "tags 0.0");
    assertThat(get(ADMIN, "/admin/overview").number("users")).isEqualTo(3);
    assertThat(get(ADMIN, "/admin/overview").number("bytes")).isPositive();
    assertThat(rows("users?from=b", "users", "user", "sharedScopes"))
        .containsExactly("bob 1.0", "cy 0.0");
  }

  private List<String> browse(String query) {
    List<String> ids = new ArrayList<>();
    for (String after = ""; after != null; ) {
      ids.addAll(rows("table?limit=2&" + query + after, "entries", "id"));
      after =
          get(ADMIN, "/admin/table?limit=2&" + query + after).at("next") instanceof Map<?, ?> next
              ? "&after_scope="
                  + next.get("after_scope")
                  + "&after_usn="
                  + ((Number) next.get("after_usn")).longValue()
              : null;
    }
    return ids;
  }

  @Test
  void tableIsBrowsedInPagesAlsoWhereItsRecordsLieFarApart() {
    share("reader");
    write("ann", "+tasks/mine", "+tasks/u project=p name=u", "+tasks/v project=p name=v");
    write("bob", each(26_000, "+notes/n%s"));
    write("bob", "+tasks/his");
    assertThat(browse("table=tasks")).containsExactly("t", "u", "v", "mine", "his");
    assertThat(browse("table=tasks&user=bob")).containsExactly("t", "u", "v", "his");
    assertThat(browse("table=tasks&scope=user:ann")).containsExactly("mine");
    assertThat(rows("overview", "tables", "table", "records"))
        .contains("notes 26000.0", "tasks 5.0");
  }

  @Test
  void entriesComeInPagesWithTheNewestFirst() {
    write("ann", IntStream.range(0, 52).mapToObj(i -> "+notes/n" + i).toArray(String[]::new));
    assertThat(rows("scope?scope=user:ann", "entries", "id")).hasSize(50).startsWith("n51");
    long next = get(ADMIN, "/admin/scope?scope=user:ann").number("next");
    assertThat(rows("scope?scope=user:ann&before=" + next, "entries", "id"))
        .containsExactly("n1", "n0");
  }
}
