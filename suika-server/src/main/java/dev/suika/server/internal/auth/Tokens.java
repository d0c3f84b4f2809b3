package dev.suika.server.internal.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jose.crypto.MACVerifier;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.Authenticator;
import dev.suika.server.Caller;
import dev.suika.server.internal.util.Refusal;
import jakarta.servlet.http.HttpServletRequest;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Signs and checks bearer tokens, which are JWTs. A checked token is remembered for a while. */
@SuppressWarnings("JavaUtilDate") // Nimbus speaks in Dates.
public final class Tokens implements Authenticator {

  private static final String BEARER = "Bearer ";
  private static final int MIN_SECRET_BYTES = 32;
  private static final int MAX_REMEMBERED = 10_000;
  private static final long CLOCK_SKEW_MILLIS = 60_000;

  /** A provider may withdraw a key before the tokens that it signed expire. */
  private static final long REMEMBER_MILLIS = 60_000;

  /** Whose tokens are accepted. */
  public interface Trust {
    /** Throws unless a trusted party signed the token for this server. */
    void verify(SignedJWT token) throws JOSEException, ParseException;
  }

  /** What a token allows. */
  public enum Rights {
    USER(null),
    ADMIN("suika_admin"),
    METRICS("suika_metrics");

    private final @Nullable String claim;

    Rights(@Nullable String claim) {
      this.claim = claim;
    }

    private static Rights of(JWTClaimsSet claims) {
      return Stream.of(ADMIN, METRICS)
          .filter(rights -> Objects.equals(claims.getClaim(rights.claim), true))
          .findFirst()
          .orElse(USER);
    }
  }

  private record Checked(Caller caller, Rights rights, long atMillis, long expiresMillis) {}

  private final Trust trust;
  private final Clock clock;
  private final Map<String, Checked> remembered = new ConcurrentHashMap<>();

  public Tokens(String secret, Clock clock) {
    this(sharedKey(key(secret)), clock);
  }

  public Tokens(Trust trust, Clock clock) {
    this.trust = trust;
    this.clock = clock;
  }

  private static Trust sharedKey(byte[] key) {
    return token -> {
      if (!token.getHeader().getAlgorithm().equals(JWSAlgorithm.HS256)
          || !token.verify(new MACVerifier(key))) {
        throw refusal("the token is not signed with this server's secret under HS256");
      }
    };
  }

  /** Beside a provider, a secret signs only what the operator needs, and no user's token. */
  public static Trust besideSecret(Trust provider, String secret) {
    Trust own = sharedKey(key(secret));
    return token -> {
      if (!token.getHeader().getAlgorithm().equals(JWSAlgorithm.HS256)) {
        provider.verify(token);
        return;
      }
      own.verify(token);
      if (Rights.of(token.getJWTClaimsSet()) == Rights.USER) {
        throw refusal(
            "the secret signs only admin and metrics tokens here; users' tokens come from the identity provider");
      }
    };
  }

  private static byte[] key(String secret) {
    byte[] key = secret.getBytes(UTF_8);
    if (key.length < MIN_SECRET_BYTES) {
      throw Refusal.badRequest(
          "the JWT secret has " + key.length + " bytes; HS256 needs at least " + MIN_SECRET_BYTES);
    }
    return key;
  }

  public static String sign(String secret, String user, Rights rights, Duration validFor) {
    JWTClaimsSet.Builder claims =
        new JWTClaimsSet.Builder()
            .subject(new Caller(user, false).user())
            .expirationTime(Date.from(Instant.now().plus(validFor)));
    if (rights.claim != null) {
      claims.claim(rights.claim, true);
    }
    SignedJWT token = new SignedJWT(new JWSHeader(JWSAlgorithm.HS256), claims.build());
    try {
      token.sign(new MACSigner(key(secret)));
    } catch (JOSEException e) {
      throw new IllegalStateException("every JVM has HMAC-SHA256", e);
    }
    return token.serialize();
  }

  @Override
  public Caller authenticate(HttpServletRequest request) {
    Checked checked = checked(request);
    if (checked.rights() == Rights.METRICS) {
      throw new SuikaException(
          ErrorCode.FORBIDDEN, "this token can read /admin/metrics and nothing else");
    }
    return checked.caller();
  }

  /** For the metrics route alone, where a metrics token counts as an admin's. */
  public Caller authenticateForMetrics(HttpServletRequest request) {
    return checked(request).caller();
  }

  private Checked checked(HttpServletRequest request) {
    String header = request.getHeader("Authorization");
    if (header == null || !header.regionMatches(true, 0, BEARER, 0, BEARER.length())) {
      throw refusal("send a token, as Authorization: Bearer TOKEN");
    }
    Checked checked = remembered.get(header);
    if (checked == null || Math.abs(clock.millis() - checked.atMillis()) > REMEMBER_MILLIS) {
      checked = check(header.substring(BEARER.length()).strip());
      if (remembered.size() >= MAX_REMEMBERED) {
        remembered.clear();
      }
      remembered.put(header, checked);
    }
    if (clock.millis() >= checked.expiresMillis()) {
      throw refusal("the token has expired");
    }
    return checked;
  }

  private Checked check(String text) {
    try {
      SignedJWT token = SignedJWT.parse(text);
      trust.verify(token);
      JWTClaimsSet claims = token.getJWTClaimsSet();
      if (claims.getSubject() == null || claims.getExpirationTime() == null) {
        throw refusal("the token needs the claims sub and exp");
      }
      if (claims.getNotBeforeTime() != null
          && claims.getNotBeforeTime().getTime() > clock.millis() + CLOCK_SKEW_MILLIS) {
        throw refusal("the token is not valid yet (nbf)");
      }
      Rights rights = Rights.of(claims);
      return new Checked(
          new Caller(
              claims.getSubject(),
              rights != Rights.USER,
              new Claims(token.getPayload().toString())),
          rights,
          clock.millis(),
          claims.getExpirationTime().getTime());
    } catch (SuikaException e) {
      throw e;
    } catch (ParseException | JOSEException | RuntimeException e) {
      throw refusal("the token is not a signed JWT");
    }
  }

  static SuikaException refusal(String why) {
    return new SuikaException(ErrorCode.UNAUTHORIZED, why);
  }
}
