package dev.suika.server.contract;

import dev.suika.server.internal.store.sql.Database;
import java.util.function.Supplier;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What the engine promises on every store. A subclass supplies a real database. */
abstract class EngineContract {
  @RegisterExtension
  final BeforeEachCallback scene =
      context -> ((Scene) context.getRequiredTestInstance()).begin(this::emptyDatabase);

  /** Makes an empty database, and returns a way to open it any number of times. */
  abstract Supplier<Database> emptyDatabase();

  @Nested
  class AsideTests extends AsideRules {}

  @Nested
  class ReadOnlyAndRoleTests extends ReadOnlyAndRoleRules {}

  @Nested
  class FeedTests extends FeedRules {}

  @Nested
  class ErasureTests extends ErasureRules {}

  @Nested
  class RemovedTableTests extends RemovedTableRules {}

  @Nested
  class GrowthTests extends GrowthRules {}

  @Nested
  class CursorTests extends CursorRules {}

  @Nested
  class InspectTests extends InspectRules {}

  @Nested
  class LoadTests extends LoadRules {}

  @Nested
  class BystanderTests extends BystanderRules {}

  @Nested
  class MoveTests extends MoveRules {}

  @Nested
  class OnceTests extends OnceRules {}

  @Nested
  class OwnershipTests extends OwnershipRules {}

  @Nested
  class RefusalTests extends RefusalRules {}

  @Nested
  class RequestShapeTests extends RequestShapeRules {}

  @Nested
  class ValueTests extends ValueRules {}

  @Nested
  class PlacementTests extends PlacementRules {}

  @Nested
  class PullTests extends PullRules {}

  @Nested
  class PushTests extends PushRules {}

  @Nested
  class SchemaTests extends SchemaRules {}

  @Nested
  class SharingTests extends SharingRules {}

  @Nested
  class UndoTests extends UndoRules {}

  @Nested
  class UsnTests extends UsnRules {}
}
