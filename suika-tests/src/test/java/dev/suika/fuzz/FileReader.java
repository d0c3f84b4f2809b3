package dev.suika.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.core.Schema;
import dev.suika.server.Caller;
import dev.suika.server.Suika;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.LocalConnector;
import org.eclipse.jetty.server.Server;

/**
 * Each line is a request for one new file: its method, the length of its body, and its headers,
 * with "|" between them. A file that has been served once must never change.
 */
final class FileReader implements Reader {
  private static final int MAX_REQUESTS = 8;

  private final Suika suika;
  private final Server jetty = new Server();
  private final LocalConnector connector = new LocalConnector(jetty);
  private long users;

  FileReader(Path folder) throws Exception {
    Schema schema =
        Schema.parse(
            "{\"version\":1,\"tables\":[{\"name\":\"notes\",\"columns\":[{\"name\":\"photo\",\"type\":\"string\",\"file\":true}]}]}");
    suika =
        Suika.builder(schema)
            .sqlite(folder.resolve("server.db"))
            .authenticator(request -> new Caller("user" + users, false))
            .build();
    ServletContextHandler context = new ServletContextHandler();
    context.addServlet(suika.servlet(), "/*").setAsyncSupported(true);
    jetty.addConnector(connector);
    jetty.setHandler(context);
    jetty.start();
  }

  @Override
  public void read(byte[] input) throws Exception {
    suika.write("user" + ++users, changes -> changes.put("notes", "n", Map.of("photo", "f")));
    String whole = null;
    for (String line : new String(input, ISO_8859_1).lines().limit(MAX_REQUESTS).toList()) {
      String[] parts = line.split("\\|", 3);
      if (parts.length < 3 || !parts[0].matches("GET|PUT|HEAD") || !parts[1].matches("\\d{1,4}")) {
        continue;
      }
      String body =
          String.valueOf((char) ('a' + line.length() % 2)).repeat(Integer.parseInt(parts[1]));
      assertThat(request(parts[0], parts[2].replace("|", "\r\n") + "\r\n", body))
          .matches("(?s)HTTP/1.1 [1-4].*");
      String served = request("GET", "", "");
      String bytes =
          served.startsWith("HTTP/1.1 200") ? served.substring(served.indexOf("\r\n\r\n")) : null;
      if (whole != null) {
        assertThat(bytes).isEqualTo(whole);
      }
      whole = bytes;
    }
  }

  private String request(String method, String headers, String body) throws Exception {
    return connector.getResponse(
        method
            + " /files/notes/n/f HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Length: "
            + body.length()
            + "\r\n"
            + headers
            + "\r\n"
            + body);
  }

  @Override
  public void close() throws IOException {
    try (suika) {
      jetty.stop();
    } catch (Exception e) {
      throw new IOException(e);
    }
  }
}
