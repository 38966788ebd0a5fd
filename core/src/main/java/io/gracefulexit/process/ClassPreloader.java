package io.gracefulexit.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Queue;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Loads, at the start, every class that the exit may need. A WAR can be undeployed in the middle of
 * the drain that it leads. Its class loader then refuses every name that it has not resolved
 * before, on Tomcat even the JDK's.
 */
public final class ClassPreloader {
  private static final String OWN = "io/gracefulexit/";
  private static final Pattern NAME =
      Pattern.compile("(?:io/gracefulexit|java|javax|jakarta|com/sun)/[\\w/$]+");

  /** Proxies, lambdas and reflection make classes at run time, which use these. */
  private static final String GENERATED =
      """
      java/lang/Boolean java/lang/Byte java/lang/Character java/lang/Short java/lang/Integer
      java/lang/Long java/lang/Float java/lang/Double java/lang/Number java/lang/Error
      java/lang/ClassCastException java/lang/NullPointerException java/lang/IllegalAccessException
      java/lang/NoSuchMethodException java/lang/NoSuchMethodError java/lang/NoClassDefFoundError
      java/lang/reflect/UndeclaredThrowableException java/lang/invoke/MethodHandles
      jdk/internal/reflect/MethodAccessorImpl jdk/internal/reflect/ConstructorAccessorImpl""";

  private ClassPreloader() {}

  /** Loads the classes that these name, and so on through this library. It initializes none. */
  public static void loadAllUsedBy(Class<?>... roots) {
    load(roots[0].getClassLoader(), Arrays.stream(roots).map(Class::getName));
  }

  /** Does the same for another copy of this library, to which the class belongs. */
  static void loadCopyOf(Class<?> type) {
    load(
        type.getClassLoader(),
        Stream.of(
            type.getName(),
            "io.gracefulexit.servlet.GracefulExitFilter",
            "io.gracefulexit.GracefulExitBuilder"));
  }

  private static void load(@Nullable ClassLoader loader, Stream<String> roots) {
    if (loader == null || lastsAsLongAsTheJvm(loader)) {
      return;
    }
    Queue<String> names =
        new ArrayDeque<>(GENERATED.lines().flatMap(Pattern.compile(" ")::splitAsStream).toList());
    roots.forEach(root -> names.add(root.replace('.', '/')));
    Set<String> seen = new HashSet<>(names);
    for (String name = names.poll(); name != null; name = names.poll()) {
      try {
        Class<?> type = Class.forName(name.replace('/', '.'), false, loader);
        if (name.startsWith(OWN)) {
          namesIn(type, name).filter(seen::add).forEach(names::add);
        }
      } catch (ClassNotFoundException | LinkageError | IOException optional) {
        // It belongs to an API that this runtime lacks, so the exit can't need it either.
      }
    }
  }

  /** The second is the loader of an executable jar, which Spring Boot never closes. */
  private static boolean lastsAsLongAsTheJvm(ClassLoader loader) {
    return loader.equals(ClassLoader.getSystemClassLoader())
        || loader.getClass().getName().startsWith("org.springframework.boot.loader.");
  }

  /** A class file has each name as plain text. A match that is no class's name fails to load. */
  private static Stream<String> namesIn(Class<?> type, String name) throws IOException {
    try (InputStream file = type.getResourceAsStream("/" + name + ".class")) {
      String text = file == null ? "" : new String(file.readAllBytes(), ISO_8859_1);
      return NAME.matcher(text).results().map(MatchResult::group);
    }
  }
}
