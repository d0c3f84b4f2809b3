package dev.suika.server.internal.auth;

import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.JWKMatcher;
import com.nimbusds.jose.jwk.JWKSelector;
import com.nimbusds.jose.jwk.KeyType;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jwt.SignedJWT;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import java.util.HexFormat;
import java.util.Set;

/** Checks EdDSA signatures with the JDK. Nimbus would need another library for them. */
final class Ed25519 {
  /** What comes before a key's own 32 bytes, in the encoding that the JDK reads. */
  private static final String X509_PREFIX = "302a300506032b6570032100";

  private Ed25519() {}

  static boolean isFor(SignedJWT token) {
    return Set.of("EdDSA", "Ed25519").contains(token.getHeader().getAlgorithm().getName());
  }

  static boolean verifies(SignedJWT token, JWKSource<SecurityContext> source)
      throws KeySourceException {
    JWKMatcher matcher =
        new JWKMatcher.Builder()
            .keyType(KeyType.OKP)
            .curve(Curve.Ed25519)
            .keyID(token.getHeader().getKeyID())
            .keyUses(KeyUse.SIGNATURE, null)
            .build();
    return token.getHeader().getCriticalParams() == null
        && source.get(new JWKSelector(matcher), null).stream()
            .anyMatch(key -> verifies(token, key.toOctetKeyPair().getDecodedX()));
  }

  private static boolean verifies(SignedJWT token, byte[] key) {
    try {
      byte[] encoded = HexFormat.of().parseHex(X509_PREFIX + HexFormat.of().formatHex(key));
      Signature signature = Signature.getInstance("Ed25519");
      signature.initVerify(
          KeyFactory.getInstance("Ed25519").generatePublic(new X509EncodedKeySpec(encoded)));
      signature.update(token.getSigningInput());
      return signature.verify(token.getSignature().decode());
    } catch (GeneralSecurityException e) {
      return false;
    }
  }
}
