package dev.suika.tests;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.transaction.OpenGrants;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The internal packages as docs/architecture.md maps them. */
class LayersTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.suika.server", "dev.suika.client");

  /** From the top down. A package may use only those on later lines. "." is the root itself. */
  private record Layers(String root, List<String> lines) {
    Stream<String> packagesUpTo(int line) {
      return lines.subList(0, line + 1).stream().flatMap(this::packages);
    }

    Stream<String> packages(String line) {
      return Stream.of(line.split(" ")).map(name -> name.equals(".") ? root : root + "." + name);
    }
  }

  static List<Layers> modules() {
    return List.of(
        new Layers(
            "dev.suika.server.internal",
            List.of(
                "http auth",
                "protocol.admin",
                "protocol.watermelon protocol.usn protocol.files protocol.invitations",
                "protocol",
                ".",
                "upgrade erase invite",
                "linked linked.init",
                "linked.push",
                "linked.mirror",
                "linked.catalog",
                "monitor aside purge feed browse",
                "files",
                "linked.state",
                "write",
                "write.apply write.once",
                "write.judge",
                "write.change",
                "pull",
                "access grants",
                "transaction",
                "schema",
                "rules",
                "store",
                "store.sqlite store.postgres",
                "store.postgres.connections",
                "store.format",
                "store.tables",
                "store.sql store.rows",
                "util")),
        new Layers(
            "dev.suika.client.internal",
            List.of(
                "usn watermelon",
                "sync",
                "files once invite",
                "changes http observe",
                "database.migration database.app",
                "database",
                "database.destroyed",
                "database.tracking",
                "database.state",
                "database.tables",
                "database.driver",
                "sql",
                "util")));
  }

  @ParameterizedTest
  @MethodSource("modules")
  void packagesUseOnlyTheLayersBelow(Layers layers) {
    for (int i = 0; i < layers.lines().size(); i++) {
      for (String name : layers.packages(layers.lines().get(i)).toList()) {
        noClasses()
            .that()
            .resideInAPackage(name)
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage(
                layers.packagesUpTo(i).filter(other -> !other.equals(name)).toArray(String[]::new))
            .check(CLASSES);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("modules")
  void everyPackageHasItsLayer(Layers layers) {
    assertThat(
            CLASSES.stream()
                .filter(type -> !type.getSimpleName().equals("package-info"))
                .map(JavaClass::getPackageName)
                .filter(name -> name.startsWith(layers.root()))
                .distinct())
        .containsExactlyInAnyOrderElementsOf(
            layers.packagesUpTo(layers.lines().size() - 1).toList());
  }

  @ParameterizedTest
  @MethodSource("modules")
  void packagesHaveNoCycle(Layers layers) {
    slices().matching(layers.root() + ".(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void onlyAccessWeighsRoles() {
    noClasses()
        .that()
        .resideOutsideOfPackage("..access")
        .and()
        .doNotBelongToAnyOf(Role.class)
        .should()
        .callMethod(Role.class, "atLeast", Role.class)
        .check(CLASSES);
  }

  @Test
  void onlyTheirOwnPackageWritesGrants() {
    noClasses()
        .that()
        .resideOutsideOfPackage("..grants")
        .and()
        .doNotBelongToAnyOf(OpenGrants.class)
        .should()
        .callMethod(Grants.class, "save", Sql.class, List.class)
        .orShould()
        .callMethod(Grants.class, "endAll", Sql.class, List.class)
        .orShould()
        .callMethod(OpenGrants.class, "save", List.class)
        .orShould()
        .callMethod(OpenGrants.class, "endAll", List.class)
        .check(CLASSES);
  }
}
