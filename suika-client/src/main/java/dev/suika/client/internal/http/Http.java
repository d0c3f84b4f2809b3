package dev.suika.client.internal.http;

import static java.util.Objects.requireNonNull;

import dev.suika.client.TokenSupplier;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import okhttp3.Call;
import okhttp3.Headers;
import okhttp3.HttpUrl;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import org.jspecify.annotations.Nullable;

/**
 * Requests to a server. A failure of the network is an {@code IOException}; a refusal has its code.
 */
public final class Http {
  private static final MediaType JSON = MediaType.get("application/json");
  private static final int MAX_ERROR_BYTES = 64 << 10;
  private static final int TIMEOUT_SECONDS = 90;

  private final HttpUrl root;
  private final TokenSupplier tokens;
  private final OkHttpClient client;
  private final Cancellation cancellation;
  private final Consumer<String> tokenCheck;

  private Http(Http server, Cancellation cancellation, Consumer<String> tokenCheck) {
    this.root = server.root;
    this.tokens = server.tokens;
    this.client = server.client;
    this.cancellation = cancellation;
    this.tokenCheck = tokenCheck;
  }

  public Http(String url, TokenSupplier tokens, @Nullable OkHttpClient own) {
    HttpUrl parsed = HttpUrl.parse(url);
    if (parsed == null) {
      throw new SuikaException(
          ErrorCode.BAD_REQUEST, "the server's URL must start with http:// or https://");
    }
    this.root = parsed;
    this.tokens = tokens;
    this.cancellation = new Cancellation();
    this.tokenCheck = token -> {};
    // A redirect would turn a push into a GET, whose 200 says nothing of the push.
    this.client =
        (own == null ? new OkHttpClient.Builder() : own.newBuilder())
            .followRedirects(false)
            // A cache would keep the user's files past a logout, and no time suits every answer.
            .cache(null)
            .callTimeout(0, TimeUnit.SECONDS)
            .readTimeout(TIMEOUT_SECONDS, TimeUnit.SECONDS)
            .writeTimeout(TIMEOUT_SECONDS, TimeUnit.SECONDS)
            .build();
  }

  /**
   * For one piece of work. Every token is shown to the check first: the app may have signed in as
   * someone else.
   */
  public Http during(Cancellation work, Consumer<String> check) {
    return new Http(this, work, check);
  }

  /** The parameters alternate names and values; those that are null are left out. */
  public InputStream get(String path, @Nullable Object... parameters) throws IOException {
    return call("GET", path, null, parameters);
  }

  public InputStream delete(String path) throws IOException {
    return call("DELETE", path, null, new Object[0]);
  }

  public InputStream post(String path, Path body, @Nullable Object... parameters)
      throws IOException {
    return call("POST", path, RequestBody.create(body.toFile(), JSON), parameters);
  }

  public InputStream post(String path, byte[] body, @Nullable Object... parameters)
      throws IOException {
    return call("POST", path, RequestBody.create(body, JSON), parameters);
  }

  private InputStream call(
      String method, String path, @Nullable RequestBody body, @Nullable Object[] parameters)
      throws IOException {
    HttpUrl.Builder url = root.newBuilder().addPathSegments(path);
    for (int i = 0; i < parameters.length; i += 2) {
      if (parameters[i + 1] != null) {
        url.addQueryParameter(String.valueOf(parameters[i]), String.valueOf(parameters[i + 1]));
      }
    }
    Request.Builder request = new Request.Builder().url(url.build()).method(method, body);
    Response response = authorized(request);
    if (response.isSuccessful()) {
      return requireNonNull(response.body()).byteStream();
    }
    try (Response refused = response) {
      throw refusal(refused);
    }
  }

  /** Returns any answer, which the caller must close. */
  public Response send(String method, String path, @Nullable RequestBody body, Headers headers)
      throws IOException {
    return authorized(
        new Request.Builder()
            .url(root.newBuilder().addPathSegments(path).build())
            .headers(headers)
            .method(method, body));
  }

  private Response authorized(Request.Builder request) throws IOException {
    String token = token(false);
    Response response = execute(request, token);
    String fresh = response.code() == 401 ? tokenOrClose(response) : token;
    if (!fresh.equals(token)) {
      response.close();
      response = execute(request, fresh);
    }
    return response;
  }

  private String tokenOrClose(Response response) throws IOException {
    try {
      return token(true);
    } catch (IOException | RuntimeException e) {
      response.close();
      throw e;
    }
  }

  private String askForToken(boolean refused) throws IOException {
    String token;
    try {
      token = tokens.token(refused);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    } catch (IOException | SuikaException e) {
      throw e;
    } catch (Exception e) {
      // Kotlin throws checked exceptions too.
      throw new SuikaException(ErrorCode.UNAUTHORIZED, "the token supplier failed: " + e, e);
    }
    if (token == null) {
      throw new SuikaException(ErrorCode.UNAUTHORIZED, "the token supplier returned null");
    }
    return token.trim();
  }

  private String token(boolean refused) throws IOException {
    String token = cancellation.interrupting(() -> askForToken(refused));
    if (!token.matches("[!-~]+")) {
      throw new SuikaException(
          ErrorCode.UNAUTHORIZED, "the token is empty, or has characters that no header can carry");
    }
    tokenCheck.accept(token);
    return token;
  }

  private Response execute(Request.Builder request, String token) throws IOException {
    Call call = client.newCall(request.header("Authorization", "Bearer " + token).build());
    cancellation.abortWith(call::cancel);
    return call.execute();
  }

  public static SuikaException offline(Exception cause) {
    return new SuikaException(
        ErrorCode.OFFLINE,
        "the server could not be reached, or its answer was cut short: " + cause.getMessage(),
        cause);
  }

  /** For an answer that is not the one hoped for. */
  public static SuikaException refusal(Response answer) throws IOException {
    int status = answer.code();
    String body = answer.peekBody(MAX_ERROR_BYTES).string();
    Object json;
    try {
      json = Json.parse(body);
    } catch (IOException e) {
      json = null;
    }
    String message =
        json instanceof Map<?, ?> map && map.get("message") instanceof String text
            ? ": " + Text.oneLine(text)
            : "";
    ErrorCode code =
        switch (status) {
          case 400 -> ErrorCode.BAD_REQUEST;
          case 401 -> ErrorCode.UNAUTHORIZED;
          case 403 -> ErrorCode.FORBIDDEN;
          case 404 ->
              answer.header("Upload-Offset") != null ? ErrorCode.NOT_UPLOADED : ErrorCode.NOT_FOUND;
          case 409 -> ErrorCode.CONFLICT;
          case 413 -> ErrorCode.TOO_LARGE;
          case 422 -> ErrorCode.SCHEMA_TOO_NEW;
          case 429 -> ErrorCode.TOO_MANY_REQUESTS;
          default -> status >= 500 ? ErrorCode.UNAVAILABLE : ErrorCode.BAD_ANSWER;
        };
    return new SuikaException(code, "the server answered " + status + message);
  }
}
