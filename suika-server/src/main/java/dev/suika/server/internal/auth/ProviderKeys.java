package dev.suika.server.internal.auth;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.crypto.factories.DefaultJWSVerifierFactory;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.jwk.source.JWKSourceBuilder;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jose.util.DefaultResourceRetriever;
import com.nimbusds.jose.util.Resource;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.util.Refusal;
import java.io.IOException;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URL;
import java.security.Key;
import java.text.ParseException;
import java.util.Set;
import org.slf4j.LoggerFactory;

/** Trusts what an identity provider issued for one audience, by the keys that it publishes. */
public final class ProviderKeys implements Tokens.Trust {
  private static final Set<JWSAlgorithm> ALGORITHMS =
      Set.of(JWSAlgorithm.RS256, JWSAlgorithm.ES256);
  private static final int FETCH_TIMEOUT_MILLIS = 3_000;
  private static final int MAX_KEY_SET_BYTES = 1 << 20;

  private final JWKSource<SecurityContext> source;
  private final JWSVerificationKeySelector<SecurityContext> keys;
  private final String issuer;
  private final String audience;

  /** Fetches nothing yet, so that a server starts while its provider is down. */
  public ProviderKeys(String url, String issuer, String audience) {
    if (issuer.isBlank() || audience.isBlank()) {
      throw Refusal.badRequest("the JWT issuer and audience must not be empty");
    }
    this.issuer = issuer;
    this.audience = audience;
    this.source =
        JWKSourceBuilder.<SecurityContext>create(parse(url), ProviderKeys::fetch)
            // Refreshing ahead needs a thread, which would outlive the server.
            .refreshAheadCache(false)
            .outageTolerantForever()
            .build();
    this.keys = new JWSVerificationKeySelector<>(ALGORITHMS, source);
  }

  private static URL parse(String url) {
    String problem = "the JWKS URL must be like https://host/path";
    try {
      URI uri = URI.create(url);
      if (uri.getAuthority() == null || !url.matches("(?i)https?://.*")) {
        throw Refusal.badRequest(problem);
      }
      return uri.toURL();
    } catch (MalformedURLException | IllegalArgumentException e) {
      throw new SuikaException(ErrorCode.BAD_REQUEST, problem, e);
    }
  }

  private static Resource fetch(URL url) throws IOException {
    try {
      return new DefaultResourceRetriever(
              FETCH_TIMEOUT_MILLIS, FETCH_TIMEOUT_MILLIS, MAX_KEY_SET_BYTES)
          .retrieveResource(url);
    } catch (IOException e) {
      // Cached keys would otherwise hide the outage from the operator.
      LoggerFactory.getLogger(ProviderKeys.class)
          .warn("Cannot fetch the keys at {}: {}", url, e.toString());
      throw e;
    }
  }

  @Override
  public void verify(SignedJWT token) throws JOSEException, ParseException {
    boolean isEdwards = Ed25519.isFor(token);
    if (!isEdwards && !ALGORITHMS.contains(token.getHeader().getAlgorithm())) {
      throw Tokens.refusal("the token is not signed under RS256, ES256 or EdDSA");
    }
    // Before the signature, so that another provider's tokens cause no fetch.
    JWTClaimsSet claims = token.getJWTClaimsSet();
    if (!issuer.equals(claims.getIssuer())) {
      throw Tokens.refusal("the token's issuer (iss) is not " + issuer);
    }
    if (claims.getAudience().isEmpty()) {
      throw Tokens.refusal(
          "the token has no audience (aud); send one whose aud is "
              + audience
              + ", such as an ID token");
    }
    if (!claims.getAudience().contains(audience)) {
      throw Tokens.refusal("the token's audience (aud) is not " + audience);
    }
    try {
      if (!(isEdwards ? Ed25519.verifies(token, source) : verifies(token))) {
        throw Tokens.refusal("the token is not signed with a key of the identity provider");
      }
    } catch (KeySourceException e) {
      // Not a 401: the token may be good, and an app would sign its user out.
      throw new SuikaException(
          ErrorCode.UNAVAILABLE, "the token's key cannot be fetched from the JWKS URL now", e);
    }
  }

  private boolean verifies(SignedJWT token) throws JOSEException {
    for (Key key : keys.selectJWSKeys(token.getHeader(), null)) {
      if (token.verify(new DefaultJWSVerifierFactory().createJWSVerifier(token.getHeader(), key))) {
        return true;
      }
    }
    return false;
  }
}
