package dev.suika.server.internal.protocol;

import dev.suika.core.internal.Text;
import dev.suika.server.Caller;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import dev.suika.server.internal.write.change.PushId;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An authenticated request. Its body is complete and unzipped, and its owner closes it. */
public final class Request {
  private static final int MAX_DEVICE_CHARS = 128;
  private static final int MAX_WAIT_SECONDS = 300;

  public final String method;
  public final String path;
  public final Caller caller;
  public final Spool body;
  public final Parameters parameters;

  public Request(String method, String path, @Nullable String query, Caller caller, Spool body) {
    this(method, path, Parameters.ofQuery(query), caller, body);
  }

  private Request(String method, String path, Parameters parameters, Caller caller, Spool body) {
    this.method = method;
    this.path = path;
    this.caller = caller;
    this.body = body;
    this.parameters = parameters;
  }

  /** The same request, with parameters that its body held. Those in the URL count first. */
  public Request with(Parameters inBody) {
    return new Request(method, path, parameters.over(inBody), caller, body);
  }

  public @Nullable String device() {
    String device = parameters.text("device");
    if (device != null && (device.length() > MAX_DEVICE_CHARS || device.indexOf('\0') >= 0)) {
      throw Refusal.badRequest(
          "device must be at most " + MAX_DEVICE_CHARS + " characters of text");
    }
    return device;
  }

  /** Null for a push without an id. */
  public @Nullable PushId pushId(boolean settles) {
    String id = id("push");
    return id == null ? null : new PushId(caller.user(), id, id("confirm"), settles);
  }

  private @Nullable String id(String parameter) {
    String id = parameters.text(parameter);
    if (id != null && !Text.isId(id)) {
      throw Refusal.badRequest(parameter + " must be " + Text.ID_RULE);
    }
    return id;
  }

  /** How long it is to wait for news. */
  public Duration timeout(int defaultSeconds) {
    return Duration.ofSeconds(
        Math.min(MAX_WAIT_SECONDS, parameters.number("timeout", defaultSeconds)));
  }

  /** Those of its {@link #tables} that the parameter {@code tables} names, or with none all. */
  public Set<String> chosenTables(ServedSchema served) {
    return chosenAmong(tables(served), served);
  }

  /** Removes from these tables the ones that the parameter {@code tables} leaves out. */
  public Set<String> chosenAmong(Set<String> tables, ServedSchema served) {
    String only = parameters.text("tables");
    if (only != null) {
      List<String> names = Arrays.stream(only.split(",", -1)).map(String::strip).toList();
      names.forEach(served::requireKnown);
      tables.retainAll(names);
    }
    return tables;
  }

  /** The synced tables of the app that sent this. */
  public Set<String> tables(ServedSchema served) {
    return served.tablesAt(parameters.number("schema_version", served.definition().version()));
  }
}
