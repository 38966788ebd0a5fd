package io.gracefulexit.threads;

import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tells the application's own code from that of the JDK, the server and libraries, whose threads
 * loop for as long as the process lives.
 *
 * <p>A class is the application's unless it is in a jar that was published as a library, which
 * shows in a licence file, or in a name as a bundle or a module. Even such a jar is the
 * application's if it has the same owner, such as {@code com.acme}, as the main class or as the
 * application's loose classes.
 */
final class OwnCode {
  private static final Pattern JDK = Pattern.compile("(java|javax|jdk|sun|com\\.sun)\\..*");

  /** These need no lookup, and stay foreign also if the main class is one of them. */
  private static final Pattern FOREIGN =
      Pattern.compile(
          "(jakarta|org\\.apache\\.(catalina|coyote|tomcat|juli)|org\\.eclipse\\.jetty|io\\.undertow"
              + "|com\\.ibm\\.(ws|wsspi)|io\\.openliberty|fish\\.payara|org\\.glassfish"
              + "|org\\.(jboss|xnio|wildfly)|org\\.springframework(?!\\.samples)|com\\.amazonaws)\\..*");

  /** Under these names, the owner is told by the third part. */
  private static final Pattern OWNER =
      Pattern.compile(
          "((org\\.(apache|eclipse|springframework)|(io|com)\\.github|com\\.google|net\\.sf"
              + "|io\\.gracefulexit|(uk|jp|nz|za)\\.co|(au|br|cn)\\.com)\\.\\w+|\\w+\\.\\w+|\\w+)(?=\\.)");

  /** A jar with one of these was published as a library. */
  private static final List<String> MARKS =
      List.of(
          "META-INF/LICENSE",
          "META-INF/LICENSE.txt",
          "META-INF/LICENSE.md",
          "META-INF/NOTICE",
          "LICENSE",
          "module-info.class",
          "META-INF/versions/9/module-info.class");

  private final Map<String, Boolean> packages = new ConcurrentHashMap<>();
  private final Map<String, Optional<ClassFile>> files = new ConcurrentHashMap<>();
  private final Map<String, CodeShape> shapes = new ConcurrentHashMap<>();
  private final Set<ClassLoader> contextLoaders = ConcurrentHashMap.newKeySet();
  private volatile boolean warsMayHaveStopped;
  private volatile @Nullable String mainOwner;

  static boolean isJdk(StackTraceElement frame) {
    return JDK.matcher(frame.getClassName()).matches();
  }

  /** From now on no WAR's class loader is asked, since a stopped one logs a complaint. */
  void stopAskingWars() {
    warsMayHaveStopped = true;
  }

  boolean contains(ThreadStack stack, StackTraceElement frame) {
    String type = frame.getClassName();
    // A lambda's class has a slash in its name. The lambda's body, if any, has a frame of its own.
    if (isJdk(frame) || type.contains("/") || FOREIGN.matcher(type).matches()) {
      return false;
    }
    String name = type.substring(0, type.lastIndexOf('.') + 1);
    Boolean known = packages.get(name);
    if (known != null) {
      return known;
    }
    // A generated class, such as a proxy, is named after the class that it was made for.
    String path = pathOf(type.replaceFirst("\\$\\$.*", ""));
    for (ClassLoader loader : loadersOf(stack)) {
      try {
        URL url = loader.getResource(path);
        if (url != null) {
          boolean own = !isInLibrary(url) || hasOwnerOfApplication(type, loader);
          packages.put(name, own);
          return own;
        }
      } catch (IOException | RuntimeException closed) {
        // That loader's WAR has been undeployed, and another loader may have the class.
      }
    }
    // No loader has the class, which is then likely to be a WAR's.
    return hidesItsLoader(stack)
        || packages.entrySet().stream()
            .anyMatch(each -> each.getValue() && ownerOf(each.getKey()).equals(ownerOf(type)));
  }

  /** The shape of the code around a frame that has called a method of this name. */
  CodeShape shapeOf(ThreadStack stack, StackTraceElement frame, String callee) {
    return shapes.computeIfAbsent(
        frame + callee,
        place ->
            fileOf(stack, frame)
                .map(file -> CodeShape.at(frame.getLineNumber(), callee, file.methodOf(frame)))
                .orElse(CodeShape.UNKNOWN));
  }

  /** The class file of a frame, if it can be read. */
  Optional<ClassFile> fileOf(ThreadStack stack, StackTraceElement frame) {
    return files.computeIfAbsent(
        frame.getClassName(),
        type -> {
          for (ClassLoader loader : loadersOf(stack)) {
            try (InputStream file = loader.getResourceAsStream(pathOf(type))) {
              if (file != null) {
                return Optional.of(new ClassFile(file.readAllBytes()));
              }
            } catch (IOException | RuntimeException unreadable) {
              // Another loader may have the class.
            }
          }
          return Optional.empty();
        });
  }

  private static String pathOf(String type) {
    return type.replace('.', '/') + ".class";
  }

  void noteLoaderOf(ThreadStack stack) {
    contextLoaderOf(stack).forEach(contextLoaders::add);
  }

  private static Stream<ClassLoader> contextLoaderOf(ThreadStack stack) {
    return Stream.ofNullable(stack.thread())
        .flatMap(thread -> Stream.ofNullable(thread.getContextClassLoader()));
  }

  /** The common pool runs a WAR's tasks without its loader, and a virtual thread shows none. */
  private static boolean hidesItsLoader(ThreadStack stack) {
    return stack.thread() == null || stack.isIn("ForkJoinPool", "runWorker");
  }

  private List<ClassLoader> loadersOf(ThreadStack stack) {
    return Stream.of(
            contextLoaderOf(stack),
            Stream.ofNullable(OwnCode.class.getClassLoader()),
            Stream.of(ClassLoader.getSystemClassLoader()),
            hidesItsLoader(stack) ? contextLoaders.stream() : Stream.<ClassLoader>empty())
        .flatMap(loaders -> loaders)
        .distinct()
        .filter(
            loader -> !warsMayHaveStopped || !loader.getClass().getName().matches("(?i).*webapp.*"))
        .toList();
  }

  private static boolean isLoose(URL url) {
    return url.getProtocol().equals("file") || url.toString().matches(".*-INF/classes[/!].*");
  }

  private static boolean isInLibrary(URL url) {
    if (isLoose(url)) {
      return false;
    }
    Attributes manifest = manifestOf(url);
    // WildFly keeps its own libraries in that folder, and some of them have no mark.
    return url.getPath().contains("/modules/system/")
        || manifest.getValue("Bundle-SymbolicName") != null
        || manifest.getValue("Automatic-Module-Name") != null
        || MARKS.stream().anyMatch(file -> hasEntry(url, file));
  }

  private boolean hasOwnerOfApplication(String type, ClassLoader loader) throws IOException {
    String owner = ownerOf(type);
    return !owner.isEmpty()
        && (owner.equals(mainOwner())
            || Collections.list(loader.getResources(owner.replace('.', '/'))).stream()
                .anyMatch(OwnCode::isLoose));
  }

  private String mainOwner() {
    String owner = mainOwner;
    if (owner == null) {
      String main = System.getProperty("sun.java.command", "").split(" ", 2)[0];
      if (main.endsWith(".jar")) {
        try (var jar = new JarFile(main)) {
          Manifest manifest = jar.getManifest();
          main = manifest == null ? "" : "" + manifest.getMainAttributes().getValue("Main-Class");
        } catch (IOException unreadable) {
          main = "";
        }
      }
      owner = FOREIGN.matcher(main).matches() ? "" : ownerOf(main.replaceFirst(".*/", ""));
      mainOwner = owner;
    }
    return owner;
  }

  private static String ownerOf(String type) {
    Matcher owner = OWNER.matcher(type);
    return owner.lookingAt() ? owner.group() : "";
  }

  private static Attributes manifestOf(URL inJar) {
    try (InputStream file = new URL(inJar, "/META-INF/MANIFEST.MF").openStream()) {
      return new Manifest(file).getMainAttributes();
    } catch (IOException none) {
      return new Attributes();
    }
  }

  private static boolean hasEntry(URL inJar, String name) {
    try {
      new URL(inJar, "/" + name).openStream().close();
      return true;
    } catch (IOException none) {
      return false;
    }
  }
}
