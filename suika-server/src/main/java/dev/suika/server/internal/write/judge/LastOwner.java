package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a misspelt role, which counts as {@code reader}, from leaving a scope with nobody who could
 * correct it.
 */
public record LastOwner(
    Write write, TransactionCache cache, Decisions decisions, Authority authority) {
  /** The changes to memberships that would do so, each with its rejection. */
  public List<Decision> refusals() {
    if (!write.author().isSanitized()) {
      return List.of();
    }
    List<Decision> all =
        decisions.where(
            each -> each.diff().table().isMembership() && (each.stores() || each.deletes()));
    Map<String, List<Decision>> misspelt = new HashMap<>();
    for (Decision each : cache.loading(all, Decision::addRefs)) {
      if (each.stores() && Scope.isShared(each.placement().scope()) && isMisspeltOwner(each)) {
        misspelt.computeIfAbsent(each.placement().scope(), scope -> new ArrayList<>()).add(each);
      }
    }
    List<Decision> refused = new ArrayList<>();
    misspelt.forEach(
        (scope, causes) -> {
          List<Decision> stored =
              all.stream()
                  .filter(each -> each.stores() && each.placement().scope().equals(scope))
                  .toList();
          if (!keepsAnOwner(scope, stored)) {
            Verdict why =
                Verdict.forbidden(
                    "would leave "
                        + scope
                        + " without an owner, as the schema does not know the role "
                        + Text.quote(word(causes.get(0))));
            // Or the owner would still step down, with no successor.
            Set<Decision> lost = new LinkedHashSet<>(causes);
            ownerships(scope).stream()
                .map(decisions::of)
                .filter(Objects::nonNull)
                .forEach(lost::add);
            stored.stream().filter(each -> namesCreator(each, scope)).forEach(lost::add);
            lost.forEach(each -> refused.add(each.with(why)));
          }
        });
    return refused;
  }

  private @Nullable Object[] values(Decision stored) {
    Entry live = cache.live(stored.ref());
    return stored
        .diff()
        .values(write, live == null ? null : cache.values(stored.diff().table(), live));
  }

  /** As it was sent, before {@code oneOf} replaced it. */
  private String word(Decision stored) {
    Table table = stored.diff().table().definition();
    String column = requireNonNull(table.membership()).role();
    if (column == null) {
      return "";
    }
    int position = table.position(column);
    return write.sent(stored.change())[position] instanceof String word
        ? word
        : Objects.toString(values(stored)[position], "");
  }

  private boolean isMisspeltOwner(Decision stored) {
    SyncedTable table = stored.diff().table();
    Membership membership = requireNonNull(table.definition().membership());
    Column column = membership.role() == null ? null : table.definition().column(membership.role());
    String word = word(stored);
    if (column == null || membership.knows(word) || column.oneOf().contains(word)) {
      return false;
    }
    String scope = stored.placement().scope();
    String member = RecordKeys.member(table, values(stored));
    Grant grant = member == null ? null : Grants.open(cache.sql(), member, scope);
    return (grant != null && grant.role() == Role.OWNER)
        || namesCreator(stored, scope)
        || membership.wordsFor(Membership.Role.OWNER).stream()
            .anyMatch(word.strip()::equalsIgnoreCase);
  }

  private @Nullable String creator(String scope) {
    return decisions.createsRootOf(scope) ? write.author().user() : cache.scope(scope).creator();
  }

  private boolean namesCreator(Decision stored, String scope) {
    String creator = creator(scope);
    return creator != null
        && creator.equals(RecordKeys.member(stored.diff().table(), values(stored)));
  }

  /** The stored memberships that make someone an owner. */
  private List<Ref> ownerships(String scope) {
    return Grants.openAs(cache.sql(), Role.OWNER, List.of(scope)).stream()
        .flatMap(
            grant -> cache.holders(RecordKeys.membership(scope, grant.user(), Role.OWNER)).stream())
        .map(write.schema()::ref)
        .toList();
  }

  private boolean keepsAnOwner(String scope, List<Decision> stored) {
    Table.Link link = write.table(Scope.root(scope)).definition().link();
    boolean creatorStays =
        creator(scope) != null
            && ((link != null && link.owner() != null)
                || stored.stream().noneMatch(each -> namesCreator(each, scope)));
    return creatorStays
        || authority.innerRoots().hasHeir(scope)
        || stored.stream()
            .anyMatch(each -> RecordKeys.role(each.diff().table(), values(each)) == Role.OWNER)
        || ownerships(scope).stream()
            .map(decisions::of)
            .anyMatch(each -> each == null || !(each.stores() || each.deletes()));
  }
}
