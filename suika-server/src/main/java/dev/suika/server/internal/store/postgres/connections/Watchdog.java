package dev.suika.server.internal.store.postgres.connections;

import dev.suika.server.internal.util.Threads;
import java.sql.Connection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Cuts connections that have gone silent. A fixed timeout would also cut a long statement, so a
 * call may wait for as long as the database is seen working on it.
 */
final class Watchdog {
  private static final Logger LOG = LoggerFactory.getLogger(Watchdog.class);
  private static final int TICK_MILLIS = 500;
  private static final int MAX_SILENT_TICKS = 20;

  /** A call, and the ticks since it began or was last seen being worked on. */
  private record Silence(long call, int ticks) {}

  private static final Silence NONE = new Silence(0, 0);

  private final Map<Lease, Silence> leases = new ConcurrentHashMap<>();

  /** {@code backend} is 0 if it is not known until a transaction begins. */
  Lease lease(Connection connection, int backend) {
    Lease lease = new Lease(connection, backend, leases::remove);
    leases.put(lease, NONE);
    return lease;
  }

  /** The backends whose answers are overdue. */
  List<Integer> awaited() {
    return leases.entrySet().stream()
        .filter(each -> each.getValue().ticks() > 0)
        .map(each -> each.getKey().backend())
        .toList();
  }

  void sawWorking(Set<Integer> backends) {
    leases.replaceAll((lease, silence) -> backends.contains(lease.backend()) ? NONE : silence);
  }

  /** Counts ticks and not time, so that a pause of this process cuts nothing. */
  void run() throws InterruptedException {
    while (true) {
      Thread.sleep(TICK_MILLIS);
      leases.replaceAll(Watchdog::tick);
      leases.forEach(
          (lease, silence) -> {
            if (silence.ticks() >= MAX_SILENT_TICKS && leases.remove(lease, silence)) {
              LOG.warn("Dropping a connection to PostgreSQL that has gone silent");
              // Closing a TLS socket can block.
              Threads.start("suika-cut", lease::cut);
            }
          });
    }
  }

  private static Silence tick(Lease lease, Silence last) {
    long call = lease.waiting().call();
    return new Silence(call, call != 0 && call == last.call() ? last.ticks() + 1 : 0);
  }
}
