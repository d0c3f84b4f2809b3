package dev.suika.tests;

import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.core.Schema;
import dev.suika.server.Caller;
import dev.suika.server.Suika;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.SelectableChannel;
import java.nio.file.Path;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.io.SelectorManager;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.IO;
import org.eclipse.jetty.util.component.LifeCycle;

/** A store behind Jetty on loopback, where a token is its user's id. */
final class Served implements AutoCloseable {
  private final Server jetty;
  private final Suika suika;
  private final Queue<SelectableChannel> accepted = new ConcurrentLinkedQueue<>();

  /** Port 0 takes a free one. */
  Served(Suika.Builder store, int port) throws Exception {
    suika =
        store
            .authenticator(
                request -> new Caller(request.getHeader("Authorization").substring(7), false))
            .build();
    jetty = new Server(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    ServletContextHandler context = new ServletContextHandler();
    context.addServlet(suika.servlet(), "/*").setAsyncSupported(true);
    jetty.setHandler(context);
    // Jetty never closes a connection that it accepts while it stops, and its client would wait.
    jetty.getConnectors()[0].addEventListener(
        new SelectorManager.AcceptListener() {
          @Override
          public void onAccepting(SelectableChannel channel) {
            accepted.add(channel);
          }
        });
    jetty.start();
  }

  int port() {
    return jetty.getURI().getPort();
  }

  SuikaDatabase.Builder device(Schema schema, Path file, String user) {
    return SuikaDatabase.builder(schema, SqliteDriver.jdbc(file))
        .server("http://127.0.0.1:" + port(), () -> user)
        .user(user);
  }

  @Override
  public void close() {
    LifeCycle.stop(jetty);
    accepted.forEach(IO::close);
    suika.close();
  }
}
