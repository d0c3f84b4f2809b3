package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.server.internal.SchemaAdmin;
import dev.suika.server.internal.store.sql.Database;
import org.junit.jupiter.api.Test;

/** A table that the schema leaves out stays in the write path. */
abstract class RemovedTableRules extends Scene {
  private static final String WITHOUT = SCHEMA.replace("\"comments\"", "\"remarks\"");

  @Test
  void devicesGetItsRecordsAndItsDeletesWhenItReturnsEvenAfterAPurge() {
    share("reader");
    write(
        "ann",
        "+tasks/moved project=p",
        "+tasks/dead project=p",
        "+comments/stays task=t",
        "+comments/moved task=moved",
        "+comments/dead task=dead");
    restart(WITHOUT);
    write("ann", "~tasks/moved project=", "-tasks/dead", "+comments/new task=t");
    post(ADMIN, "/admin/purge?older_than=0s", "").ok();
    long bob = cursor("bob");
    restart(SCHEMA);
    assertThat(pull("bob", bob).changes())
        .filteredOn(change -> change.contains("comments"))
        .containsExactlyInAnyOrder(
            "~comments/stays", "~comments/new", "-comments/moved", "-comments/dead");
  }

  @Test
  void memberWhoWasRevokedMeanwhileLosesItsRecordsAndLearnsOfNoLaterOne() {
    share("writer");
    write("ann", "+comments/c task=t");
    long bob = cursor("bob");
    restart(WITHOUT);
    write("ann", "-members/b");
    write("ann", "+comments/later task=t");
    bob = pull("bob", bob).lists("-projects/p", "-tasks/t", "-members/b").cursor();
    push("bob", bob, "~comments/c about=t", "+notes/n").ok();
    assertThat(rejections(Wire.WATERMELON, "bob", "~comments/c about=t"))
        .containsExactly("comments/c forbidden");
    bob = cursor("bob");
    restart(SCHEMA);
    pull("bob", bob).lists("-comments/c");
    assertThat(record("ann", "comments", "c")).containsEntry("about", "");
  }

  @Test
  void staleCopyOverwritesNothingAndAnEditOfADeletedRecordBlocksNothing() {
    write("ann", "+notes/a title=old mood=calm", "+notes/gone", "+tags/t");
    restart(SCHEMA.replace("\"notes\"", "\"notse\""));
    write("ann", "~notes/a title=new mood=calm _changed=title", "-notes/gone");
    write(
        "ann", "~notes/a title=old mood=busy _changed=mood", "~notes/gone title=x _changed=title");
    restart(SCHEMA);
    assertThat(pull("ann", 0).lists("+notes/a", "+tags/t").record("notes", "a"))
        .containsEntry("title", "new")
        .containsEntry("mood", "busy");
  }

  @Test
  void membershipsThatAreLeftOutStillCountUntilTheyAreForgotten() {
    share("reader");
    write("ann", "+members/c project=p user=cat");
    restart(SCHEMA.replace("\"members\"", "\"membres\""));
    write("ann", "-members/c");
    pull("cat", 0).lists();
    pull("bob", 0).lists("+projects/p", "+tasks/t");
    assertThat(get(ADMIN, "/admin/kept").text())
        .contains("{\"table\":\"members\",\"column\":null,\"records\":1}");
    SchemaAdmin.forget(engine, "members");
    pull("bob", 0).lists();
  }

  @Test
  void copyOfTheStoreHasItsViewToo() {
    write("ann", "+projects/p", "+tasks/t project=p", "+comments/c task=t");
    restart(WITHOUT);
    try (Database copy = copy().get()) {
      long rows = copy.read(sql -> sql.number("select count(*) from suika_view_comments"));
      assertThat(rows).isEqualTo(1);
    }
  }

  @Test
  void forgettingATableErasesEveryUsersRecordsAndNoServedOnes() {
    write("ann", "+order/o", "+notes/a");
    write("bob", "+order/o");
    restart(SCHEMA.replace("\"order\"", "\"group\""));
    assertThatThrownBy(() -> SchemaAdmin.forget(engine, "notes"))
        .hasMessageContaining("nothing is kept");
    assertThatThrownBy(() -> SchemaAdmin.forget(engine, "ordre"))
        .hasMessageContaining("did you mean");
    assertThat(SchemaAdmin.forget(engine, "order")).isEqualTo("Erased 2 records of order");
    restart(SCHEMA);
    pull("ann", 0).lists("+notes/a");
    pull("bob", 0).lists();
  }
}
