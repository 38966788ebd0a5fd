package io.gracefulexit.agent;

import java.io.DataInputStream;
import java.io.File;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URISyntaxException;
import java.net.URL;
import java.security.ProtectionDomain;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Supplier;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.jspecify.annotations.Nullable;

/**
 * Loads the libraries from their folders in the agent's jar. Its parent is a server's class loader,
 * so the adapters see that server, and no application sees them. It prefers its own classes,
 * because an application may have another release of them.
 *
 * <p>To the libraries it is a {@code Supplier} of the agent's argument.
 */
final class LibraryLoader extends ClassLoader implements Supplier<String> {
  private static final String LIBRARIES = "META-INF/graceful-exit/";
  private static final String ASM = "META-INF/asm/";
  private static final ProtectionDomain AGENT = Agent.class.getProtectionDomain();

  /** The values are weak too, since each refers to its key, which may be a WAR's class loader. */
  private static final Map<@Nullable ClassLoader, WeakReference<LibraryLoader>> BY_PARENT =
      new WeakHashMap<>();

  private static @Nullable ZipFile openJar;

  static {
    registerAsParallelCapable();
  }

  private final ZipFile jar = jar();
  private final boolean seesAsm;

  private LibraryLoader(@Nullable ClassLoader parent, boolean seesAsm) throws IOException {
    super(parent);
    this.seesAsm = seesAsm;
  }

  /** The loader for changing a class. No application's code runs with it, or can reach it. */
  static LibraryLoader withAsm() throws IOException {
    return find(null, true);
  }

  /** The one copy of the libraries for the servers of this class loader. */
  static LibraryLoader beside(@Nullable ClassLoader server) throws IOException {
    return find(server == null ? getSystemClassLoader() : server, false);
  }

  private static synchronized LibraryLoader find(@Nullable ClassLoader parent, boolean seesAsm)
      throws IOException {
    WeakReference<LibraryLoader> known = BY_PARENT.get(parent);
    LibraryLoader loader = known == null ? null : known.get();
    if (loader == null) {
      loader = new LibraryLoader(parent, seesAsm);
      BY_PARENT.put(parent, new WeakReference<>(loader));
    }
    return loader;
  }

  /**
   * The jar stays open, so that a drain finds its classes even if a deploy has replaced the file.
   */
  private static synchronized ZipFile jar() throws IOException {
    if (openJar == null) {
      try {
        openJar = new ZipFile(new File(AGENT.getCodeSource().getLocation().toURI()));
      } catch (URISyntaxException e) {
        throw new IOException(e);
      }
    }
    return openJar;
  }

  @Override
  public String get() {
    return Agent.argument();
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (name.startsWith("java.")
        || name.startsWith("javax.management.")
        || name.startsWith("com.sun.")
        || name.startsWith("jdk.")) {
      // The parent may be the loader of a WAR that has stopped, which refuses even these names.
      return Class.forName(name, false, getSystemClassLoader());
    }
    ZipEntry entry = entryOf(name.replace('.', '/').concat(".class"));
    if (entry == null) {
      return super.loadClass(name, resolve);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : define(name, entry);
    }
  }

  private Class<?> define(String name, ZipEntry entry) throws ClassNotFoundException {
    byte[] classFile = new byte[(int) entry.getSize()];
    try (DataInputStream in = new DataInputStream(jar.getInputStream(entry))) {
      in.readFully(classFile);
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
    return defineClass(name, classFile, 0, classFile.length, AGENT);
  }

  /** Spring reads the class files of the starter's configuration. */
  @Override
  public @Nullable URL getResource(String path) {
    ZipEntry entry = entryOf(path);
    return entry == null ? super.getResource(path) : Agent.class.getResource("/" + entry.getName());
  }

  private @Nullable ZipEntry entryOf(String path) {
    if (path.startsWith("io/gracefulexit/") && path.endsWith(".class")) {
      return jar.getEntry(LIBRARIES.concat(path));
    }
    return seesAsm ? jar.getEntry(ASM.concat(path)) : null;
  }
}
