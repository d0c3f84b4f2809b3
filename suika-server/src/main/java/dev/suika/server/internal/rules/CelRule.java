package dev.suika.server.internal.rules;

import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import dev.cel.bundle.Cel;
import dev.cel.bundle.CelFactory;
import dev.cel.common.CelAbstractSyntaxTree;
import dev.cel.common.CelException;
import dev.cel.common.CelIssue;
import dev.cel.common.CelOptions;
import dev.cel.common.CelValidationException;
import dev.cel.common.ast.CelExpr;
import dev.cel.common.navigation.CelNavigableAst;
import dev.cel.common.navigation.CelNavigableExpr;
import dev.cel.common.types.MapType;
import dev.cel.common.types.SimpleType;
import dev.cel.parser.CelStandardMacro;
import dev.cel.runtime.CelEvaluationException;
import dev.cel.runtime.CelRuntime;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Policy;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One expression, checked against its table's columns. */
final class CelRule {
  private static final int MAX_CHARS = 2000;
  private static final int MAX_ITERATIONS = 1000;
  private static final int MAX_REGEX_INSTRUCTIONS = 1000;

  private static final CelOptions OPTIONS =
      CelOptions.current()
          .enableHeterogeneousNumericComparisons(true)
          .maxExpressionCodePointSize(MAX_CHARS)
          .comprehensionMaxIterations(MAX_ITERATIONS)
          .build();

  private final Table table;
  private final @Nullable Table parent;
  private final CelRuntime.Program program;
  private final Set<String> variables = new HashSet<>();

  private CelRule(Table table, @Nullable Table parent, Cel cel, String expression)
      throws CelException {
    this.table = table;
    this.parent = parent;
    CelAbstractSyntaxTree tree = cel.compile(expression).getAst();
    for (CelExpr node :
        CelNavigableAst.fromAst(tree).getRoot().allNodes().map(CelNavigableExpr::expr).toList()) {
      if (node.getKind() == CelExpr.ExprKind.Kind.IDENT) {
        variables.add(node.ident().name());
      } else if (node.getKind() == CelExpr.ExprKind.Kind.CALL
          && node.call().function().equals("matches")) {
        checkPattern(node.call().args().get(node.call().args().size() - 1));
      } else if (node.getKind() == CelExpr.ExprKind.Kind.CALL
          && node.call().function().matches("_[-+*/%]_")
          && node.call().args().stream()
              .map(each -> tree.getType(each.id()).orElse(null))
              .toList()
              .containsAll(List.of(SimpleType.DYN, SimpleType.INT))) {
        throw new CelEvaluationException("a claim's numbers are doubles, so write 1.0 for 1");
      }
    }
    this.program = cel.createProgram(tree);
  }

  /** A pattern that a user could choose would have any cost. */
  private static void checkPattern(CelExpr pattern) throws CelException {
    if (pattern.getKind() != CelExpr.ExprKind.Kind.CONSTANT) {
      throw new CelEvaluationException("the pattern of matches() must be written in the rule");
    }
    try {
      if (Pattern.compile(pattern.constant().stringValue()).programSize()
          > MAX_REGEX_INSTRUCTIONS) {
        throw new CelEvaluationException(
            "the pattern of matches() is too large; check a length with size()");
      }
    } catch (PatternSyntaxException e) {
      throw new CelEvaluationException(e.getMessage(), e);
    }
  }

  static List<CelRule> compile(AppSchema schema, Table table) {
    Column first = table.firstParent();
    Table parent = first == null ? null : schema.parentOf(first);
    RecordTypes types = new RecordTypes();
    Cel cel =
        CelFactory.plannerCelBuilder()
            .setOptions(OPTIONS)
            .setStandardMacros(CelStandardMacro.STANDARD_MACROS)
            .addVar("user", SimpleType.STRING)
            .addVar("claims", MapType.create(SimpleType.STRING, SimpleType.DYN))
            .addVar("role", SimpleType.STRING)
            .addVar("now", SimpleType.DOUBLE)
            .addVar("old", types.of(table))
            .addVar("new", types.of(table))
            .addVar("parent", parent == null ? SimpleType.NULL_TYPE : types.of(parent))
            .setTypeProvider(types)
            .setResultType(SimpleType.BOOL)
            .build();
    List<CelRule> compiled = new ArrayList<>();
    for (Policy.Rule rule : table.policy().rules()) {
      try {
        compiled.add(new CelRule(table, parent, cel, rule.require()));
      } catch (CelException e) {
        throw new SuikaException(
            ErrorCode.BAD_SCHEMA,
            "table "
                + Text.quote(table.name())
                + ", rule #"
                + (compiled.size() + 1)
                + " ("
                + Text.oneLine(rule.require())
                + ")"
                + problem(e),
            e);
      }
    }
    return compiled;
  }

  private static String problem(CelException e) {
    if (!(e instanceof CelValidationException invalid)) {
      return ": " + e.getMessage();
    }
    CelIssue first = invalid.getErrors().get(0);
    String what =
        first
            .getMessage()
            .replaceAll(" \\(candidates: .*| expecting \\{.*", "")
            .replace("undefined field", "there is no synced column");
    int column = first.getSourceLocation().getColumn();
    return (column < 0 ? "" : ", at character " + (column + 1))
        + ": "
        + Text.oneLine(what)
        + (what.contains("double") && what.matches(".*\\bint\\b.*")
            ? "; numbers are doubles, so write 1.0 for 1, and double(size(x)) for size(x)"
            : "");
  }

  boolean reads(String variable) {
    return variables.contains(variable);
  }

  boolean holds(Facts facts) {
    // Read first, or CEL would take a failure of the store for one of the rule.
    Map<String, Object> values = new HashMap<>();
    for (String name : variables) {
      values.computeIfAbsent(name, unused -> variable(name, facts));
    }
    try {
      return program.eval(name -> Optional.ofNullable(values.get(name))).equals(true);
    } catch (CelEvaluationException e) {
      return false;
    }
  }

  private @Nullable Object variable(String name, Facts facts) {
    return switch (name) {
      case "user" -> facts.user();
      case "claims" -> CelValues.of(facts.claims());
      case "role" -> facts.role();
      case "now" -> (double) facts.nowMillis();
      case "old" -> CelValues.of(table, facts.old());
      case "new" -> CelValues.of(table, facts.next());
      case "parent" ->
          parent == null ? CelValues.of(null) : CelValues.of(parent, facts.child().parent());
      default -> null;
    };
  }
}
