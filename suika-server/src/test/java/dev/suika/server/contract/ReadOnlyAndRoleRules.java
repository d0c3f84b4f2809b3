package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Columns that only the backend sets, and an app's own words for roles. */
abstract class ReadOnlyAndRoleRules extends Scene {
  private static final String PROJECT = "\"shared\", \"columns\": [";
  private static final String PLAN =
      "{\"name\": \"plan\", \"type\": \"string\", \"readOnly\": true}, ";
  private static final String WITH_PLAN = SCHEMA.replace(PROJECT, PROJECT + PLAN);

  private static String withRoles(String keys) {
    return SCHEMA.replace("\"role\": \"role\"}", keys.replace('\'', '"') + "}");
  }

  private Object plan() {
    return record("ann", "projects", "p").get("plan");
  }

  @ParameterizedTest
  @EnumSource(Wire.class)
  void readOnlyColumnKeepsTheBackendsValueAndTheRestOfTheEditIsStored(Wire wire) {
    restart(WITH_PLAN);
    write(wire, "ann", "+projects/p plan=gold");
    assertThat(plan()).isEqualTo("");
    backend("", "~projects/p plan=paid").ok();
    write(wire, "ann", "~projects/p plan=gold name=Mine");
    assertThat(record("ann", "projects", "p"))
        .containsEntry("plan", "paid")
        .containsEntry("name", "Mine");
  }

  @Test
  void deviceThatSetOnlyAReadOnlyColumnIsCorrectedOrIfItCannotWriteRefused() {
    restart(WITH_PLAN);
    share("reader");
    String from = cursor("ann") + "&device=a";
    push("ann", from, "~projects/p plan=gold").ok();
    assertThat(pull("ann", from).record("projects", "p")).containsEntry("plan", "");
    attempt("bob", "~projects/p plan=gold").is(403);
  }

  @Test
  void valueFromADeviceNeverComesInThroughBeingKeptAside() {
    write("ann", "+projects/p plan=gold");
    long before = cursor("ann");
    assertThat(check(WITH_PLAN)).anyMatch(line -> line.contains("1 record will be erased"));
    restart(WITH_PLAN);
    assertThat(pull("ann", before).record("projects", "p")).containsEntry("plan", "");
    backend("", "~projects/p plan=paid").ok();
    restart(SCHEMA);
    write("ann", "~projects/p plan=gold _changed=plan");
    restart(WITH_PLAN);
    assertThat(plan()).isEqualTo("paid");
  }

  @Test
  void appsOwnWordsGiveRolesAndAChangeOfThemAppliesToStoredMemberships() {
    restart(withRoles("'role': 'role', 'roles': {'editor': 'writer'}"));
    share("editor");
    write("ann", "+members/c project=p user=cy role=owner");
    write("bob", "~tasks/t name=Bob");
    attempt("cy", "~tasks/t name=Cy").is(403);
    restart(withRoles("'role': 'role', 'roles': {'owner': 'owner'}"));
    attempt("bob", "~tasks/t name=Again").is(403);
    write("cy", "-members/b");
    write("ann", "~projects/p name=Still");
    assertThat(pull("bob", 0).changes()).isEmpty();
  }

  @Test
  void membershipWithoutARoleColumnGivesOneFixedRole() {
    restart(
        SCHEMA.replace(
            "\"members\", \"membership\": {\"user\": \"user\", \"role\": \"role\"}",
            "\"helpers\", \"membership\": {\"user\": \"user\", \"roles\": \"writer\"}"));
    write("ann", "+projects/p", "+helpers/b project=p user=bob role=owner");
    write("bob", "+tasks/t project=p");
    attempt("bob", "-projects/p").is(403);
  }
}
