package io.gracefulexit.it;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.in;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.testkit.Build;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Compares the module descriptors with those of the releases, since japicmp reads only classes. */
@Tag("compatibility")
class ReleasedModulesTest {
  @ParameterizedTest
  @CsvSource({
    "1.0.0, core, graceful-exit-core",
    "1.0.0, jetty-graceful, graceful-exit-jetty",
    "1.0.0, servlet-filter, graceful-exit-servlet",
    "1.1.0, core, graceful-exit-core",
    "1.1.0, jetty-graceful, graceful-exit-jetty",
    "1.1.0, servlet-filter, graceful-exit-servlet",
    "1.1.0, tomcat-graceful, graceful-exit-tomcat",
    "1.1.0, spring-boot-starter, graceful-exit-spring-boot-starter"
  })
  void moduleKeepsItsNameAndWhatItExportsToEveryone(
      String version, String module, String artifactId) {
    ModuleDescriptor released = descriptor(Build.releasedJar(version, module, artifactId));
    ModuleDescriptor current = descriptor(Build.artifact(module, artifactId, ".jar"));

    assertThat(current.name(), is(released.name()));
    assertThat(publicPackages(released), everyItem(in(publicPackages(current))));
  }

  private static ModuleDescriptor descriptor(Path jar) {
    return ModuleFinder.of(jar).findAll().iterator().next().descriptor();
  }

  private static List<String> publicPackages(ModuleDescriptor module) {
    return module.exports().stream()
        .filter(export -> !export.isQualified())
        .map(ModuleDescriptor.Exports::source)
        .toList();
  }
}
