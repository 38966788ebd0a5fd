package io.gracefulexit.it;

import static com.tngtech.archunit.base.DescribedPredicate.alwaysTrue;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.equivalentTo;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.gracefulexit.GracefulExit;
import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.jetty.JettyGracefulExit;
import io.gracefulexit.servlet.GracefulExitFilter;
import io.gracefulexit.spring.GracefulExitCustomizer;
import io.gracefulexit.tomcat.TomcatGracefulExit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The rules of docs/architecture.md that a tool can check. */
class ArchitectureTest {
  /** The builder is left out, since its job is to put the implementation behind the API. */
  @Test
  void packagesHaveNoCycle() {
    slices()
        .matching("io.(**)")
        .should()
        .beFreeOfCycles()
        .ignoreDependency(equivalentTo(GracefulExitBuilder.class), alwaysTrue())
        .check(
            modulesOf(
                GracefulExit.class,
                JettyGracefulExit.class,
                GracefulExitFilter.class,
                GracefulExitCustomizer.class,
                TomcatGracefulExit.class));
  }

  @Test
  void coreKnowsNoContainer() {
    classes()
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "io.gracefulexit..",
            "java..",
            "javax.management..",
            "com.sun.net.httpserver",
            "jdk.jfr..",
            "com.google.errorprone.annotations..",
            "org.jspecify..")
        .check(modulesOf(GracefulExit.class));
  }

  private static JavaClasses modulesOf(Class<?>... types) {
    return new ClassFileImporter()
        .importUrls(
            Stream.of(types)
                .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
                .toList());
  }
}
