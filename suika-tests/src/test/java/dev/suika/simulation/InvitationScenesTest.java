package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.client.Invitation;
import dev.suika.client.NewInvitation;
import dev.suika.client.Protocol;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.simulation.World.Device;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

class InvitationScenesTest extends Scenes {
  private static final Device GUEST = new Device("guest", "bob", Protocol.WATERMELON);

  @Test
  void ownerInvitesToAnUnsentProjectAndListsAndWithdraws() {
    db(OTHER).create("projects", Map.of("id", "p"));
    Map<String, Object> values = Map.of("project", "p", "role", "writer");
    NewInvitation made = db(OTHER).invite("members", values, 3, Duration.ofHours(1));
    assertThat(made.toString()).doesNotContain(made.code());

    assertThat(db(GUEST).accept(made.code())).isEqualTo("projects/p");
    assertThat(db(GUEST).find("projects", "p")).isNotNull();
    assertThat(db(OTHER).invitations("projects/p"))
        .containsExactly(new Invitation(made.id(), "members", values, "ann", 2, made.expiresAt()));

    db(OTHER).withdraw(made.id());
    assertThat(db(OTHER).invitations("projects/p")).isEmpty();
    assertThatThrownBy(() -> db(GUEST).accept(made.code()))
        .isInstanceOfSatisfying(
            SuikaException.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.NOT_FOUND));
  }

  @Test
  void acceptWhoseAnswerWasLostCanBeRepeatedEvenOnACopyOfTheStore() {
    db(OTHER).create("projects", Map.of("id", "p"));
    String code = db(OTHER).invite("members", Map.of("project", "p")).code();
    sync(GUEST);
    world.stepsToBreak = 2;
    assertThatThrownBy(() -> db(GUEST).accept(code)).hasMessageContaining("answer lost");
    world.backUp();
    world.restore();
    assertThat(db(GUEST).accept(code)).isEqualTo("projects/p");
    assertThat(world.rows("members")).hasSize(1);
  }
}
