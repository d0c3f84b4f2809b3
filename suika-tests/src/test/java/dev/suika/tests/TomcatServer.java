package dev.suika.tests;

import dev.suika.core.Schema;
import dev.suika.server.Suika;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.apache.catalina.Context;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.Wrapper;
import org.apache.catalina.startup.Tomcat;

/**
 * Stands in for {@code suika serve} in the acceptance suite: the servlet, in a Tomcat as it comes.
 */
public final class TomcatServer {
  private TomcatServer() {}

  public static void main(String[] args) throws LifecycleException {
    Map<String, String> flags = new HashMap<>();
    for (int i = 1; i < args.length; i += 2) {
      flags.put(args[i], args[i + 1]);
    }
    Suika suika =
        Suika.builder(Schema.read(Path.of(flags.get("--schema"))))
            .sqlite(Path.of(flags.get("--db")))
            .jwtSecret(System.getenv("SUIKA_JWT_SECRET"))
            .maxRequestsPerUser(
                Integer.parseInt(flags.getOrDefault("--max-requests-per-user", "64")))
            .maxFileBytes(Long.parseLong(flags.getOrDefault("--max-file-bytes", "1073741824")))
            .build();
    Tomcat tomcat = new Tomcat();
    tomcat.setPort(Integer.parseInt(flags.get("--port")));
    tomcat.getConnector().setProperty("address", "127.0.0.1");
    Context context = tomcat.addContext("", null);
    Wrapper servlet = Tomcat.addServlet(context, "suika", suika.servlet());
    servlet.setAsyncSupported(true);
    context.addServletMappingDecoded("/*", "suika");
    tomcat.start();
    tomcat.getServer().await();
  }
}
