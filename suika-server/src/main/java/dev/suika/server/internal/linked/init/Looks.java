package dev.suika.server.internal.linked.init;

import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Relation;
import java.util.regex.Pattern;

/**
 * What a name suggests. Each pattern matches whole words of the name in snake case, singular or
 * plural.
 */
enum Looks {
  // Tables.
  FRAMEWORK(
      "^(django|auth|active_storage|action_mailbox|solid|socialaccount|oauth2?|delayed|good_job|celery|otp|authtoken)_.+|^account_email.+"),
  SECRETS(
      "password|secret|token|session|credential|api_?key|oauth|access_grant|verification|device_code|two_factor|passkey|jwk|identit(y|ie)|confirmation|t?otp|env_?var|environment_variable"),
  CONNECTION(
      "integration|webhook|channel|connection|connector|provider|setting|config|configuration"),
  PERMISSIONS(
      "permission|role|grant|privilege|polic(y|ie)|acl|entitlement|ban|banned|blocked|pending|former|removed|member|admin|feature_flag"),
  BILLING(
      "billing|subscription|invoice|payment|charge|plan|credit|licen[cs]e|quota|usage|purchase|balance|wallet|payout|coupon|order|refund|payslip"),
  LOG(
      "log|audit|histor(y|ie)|activit(y|ie)|revision|version|notification|ping|sent|deliver(y|ie)|job|operation|export|sm|email|(billing|audit|webhook|security|issue)_event"),
  INVITATIONS("invitation|invite|invited|request|application|waitlist"),
  MEMBERS("member|membership|collaborator|collaboration|participant|share|seat"),
  CONTAINER(
      "team|org|organi[sz]ation|workspace|project|group|collection|board|account|compan(y|ie)|space|list|room|famil(y|ie)|household|tenant|site|channel|conversation|chat|folder|course|guild|club"),
  PERSONAL(
      "like|pin|pinned|favou?rite|star|starred|bookmark|watcher|watch|follow|follower|mute|vote|reaction|read|view|visit|setting|preference|dashboard|draft"),
  REMARKS("comment|repl(y|ie)|message|post"),

  // Columns.
  SECRET(
      "password|passwd|pwd|passphrase|secret|token|salt|hash|hashed|digest|apikey|encrypted|ciphertext|t?otp|mfa|credential|ssn|sid|webhook_url|dsn"
          + "|(?!(sort|order|issue|project|cache|translation|lookup)_)[a-z0-9]+_key|(auth|access|override|invite|invitation|join|recovery|backup|verification|reset|confirmation|pin)_code|raw_([a-z]+_)?payload"),
  SECRET_NUMBER("^(pin|t?otp|ssn)$"),
  OPAQUE(
      "^(value|config|configuration|settings|options|data|params|payload|headers|url|key|auth)$"),
  PRIVILEGE(
      "^(is_)?(admin|administrator|superuser|super_admin|staff|owner|moderator|verified|approved|reviewed|banned|suspended|disabled|locked|premium|paid|early_access)$"
          + "|(role|permission|scope|plan|tier|credit|quota|verified)s?$|^can_.+|(verified|approved|trial_ends)_at$|limit$|^seats$"),
  LIMIT("(limit|quota)$"),
  ROLE("(role|role_id|access|access_level|permission|permission_level)$"),
  OWNER("^(owner|owned_by|user)(_id)?$"),
  RECIPIENT("^(recipient|receiver|to_user)(_id)?$"),
  AUTHOR(
      "^(author|creator|created_by|inviter|sender|from|uploader|uploaded_by|posted_by)(_user)?(_id)?$"),
  ASSIGNEE(
      "assignee|assigned|reviewer|responsible|lead|manager|approver|editor|modifier|updater|reporter|resolver|contact|agent"),
  DONE_BY("by(_user)?(_id)?$"),
  PRIVATE("^(is_)?(private|secret|confidential|internal|restricted|personal|direct|dm)$"),
  VISIBILITY("^(visibility|audience|privacy|access|access_level|notifiable_id)$"),
  DELETED_AT("^(deleted|discarded)_(at|on)$"),
  ENDED_AT("^(removed|revoked|left|banned|suspended|deactivated|disabled|archived)_(at|on)$"),
  CREATED_AT("^(created|inserted)(_at|_on)?$"),
  UPDATED_AT("^(updated|modified)(_at|_on)?$"),
  ID(".+_id$"),
  NAME_OR_PICTURE(
      "^(((first|last|full|display|given|family|nick)_?)?name|username|(profile_)?(avatar|image|picture|photo)(_url)?)$"),

  // Of a membership: columns that say whether it counts, and words in them.
  CONDITION(
      "^(status|state|expires|valid_until|(accepted|confirmed|approved|activated|expires|expired|ends)_(at|on))$"),
  IN("^(is_)?(active|enabled|accepted|confirmed|approved|joined)$"),
  OUT(
      "^(is_)?(deleted|removed|banned|blocked|suspended|disabled|inactive|pending|invited|requested|revoked|left|declined|rejected|former|none)$");

  private final Pattern pattern;

  Looks(String words) {
    pattern = Pattern.compile("(^|_)(" + words + ")s?(_|$)");
  }

  boolean at(String name) {
    return pattern.matcher(Names.snake(name)).find();
  }

  boolean at(Attribute column) {
    return at(column.name());
  }

  boolean at(Relation table) {
    return at(table.name());
  }
}
