package dev.suika.server.internal.util;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A directed graph. Nothing here recurses, so a path may be of any length. */
public final class Graph<T> {
  private final Map<T, List<T>> out = new LinkedHashMap<>();
  private final Map<T, List<T>> in = new HashMap<>();

  public boolean contains(T node) {
    return out.containsKey(node);
  }

  /** Adds a node, once, with the nodes that it points to. */
  public void add(T node, List<T> targets) {
    out.put(node, targets);
    targets.forEach(target -> in.computeIfAbsent(target, key -> new ArrayList<>(1)).add(node));
  }

  public List<T> targets(T node) {
    return out.getOrDefault(node, List.of());
  }

  /**
   * Maps each node from which a path leads to a goal to the nearest such goal. Goals are included.
   */
  public Map<T, T> leadingTo(Collection<T> goals) {
    Map<T, T> found = new HashMap<>();
    spread(goals, found);
    return found;
  }

  private void spread(Collection<T> goals, Map<T, T> found) {
    Deque<T> next = new ArrayDeque<>();
    for (T goal : goals) {
      if (found.putIfAbsent(goal, goal) == null) {
        next.add(goal);
      }
    }
    for (T node = next.poll(); node != null; node = next.poll()) {
      for (T source : in.getOrDefault(node, List.of())) {
        if (found.putIfAbsent(source, requireNonNull(found.get(node))) == null) {
          next.add(source);
        }
      }
    }
  }

  /** Maps two nodes to the same one exactly if each leads to the other (Kosaraju's method). */
  public Map<T, T> components() {
    Map<T, T> components = new HashMap<>();
    List<T> order = targetsFirst();
    Collections.reverse(order);
    order.forEach(node -> spread(List.of(node), components));
    return components;
  }

  /** The nodes and their targets, each after those that it points to, unless they form a cycle. */
  public List<T> targetsFirst() {
    List<T> finished = new ArrayList<>();
    Set<T> seen = new HashSet<>();
    Deque<Map.Entry<T, Iterator<T>>> path = new ArrayDeque<>();
    for (T start : out.keySet()) {
      if (seen.add(start)) {
        path.push(Map.entry(start, targets(start).iterator()));
      }
      while (!path.isEmpty()) {
        Iterator<T> rest = path.element().getValue();
        T target = rest.hasNext() ? rest.next() : null;
        if (target == null) {
          finished.add(path.pop().getKey());
        } else if (seen.add(target)) {
          path.push(Map.entry(target, targets(target).iterator()));
        }
      }
    }
    return finished;
  }
}
