package io.gracefulexit.it.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.ProtectionDomain;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;

/**
 * Makes a stock server look like a later release that has renamed one of its members. The name
 * changes in every class under a prefix, so the server itself works as before.
 */
public final class RenamingAgent implements ClassFileTransformer {
  private final String prefix;
  private final String name;

  private RenamingAgent(String prefix, String name) {
    this.prefix = prefix;
    this.name = name;
  }

  /**
   * Writes the agent's jar, and returns the JVM's argument for it.
   *
   * @param member such as "org/apache/coyote/#outputBuffer"
   */
  public static String argument(Path directory, String member) throws IOException {
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
    manifest.getMainAttributes().putValue("Premain-Class", RenamingAgent.class.getName());
    String file = RenamingAgent.class.getName().replace('.', '/') + ".class";
    Path jar = directory.resolve("renaming-agent.jar");
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(jar), manifest);
        InputStream in = RenamingAgent.class.getResourceAsStream("/" + file)) {
      out.putNextEntry(new JarEntry(file));
      in.transferTo(out);
    }
    return "-javaagent:" + jar + "=" + member;
  }

  public static void premain(String member, Instrumentation jvm) {
    String[] parts = member.split("#", 2);
    jvm.addTransformer(new RenamingAgent(parts[0], parts[1]));
  }

  /** A class file has each name once, as a constant with the tag 1 and a length of two bytes. */
  @Override
  public byte[] transform(
      ClassLoader loader, String type, Class<?> redefined, ProtectionDomain domain, byte[] bytes) {
    if (type == null || !type.startsWith(prefix)) {
      return null;
    }
    String head = "\1\0" + (char) name.length();
    return new String(bytes, ISO_8859_1)
        .replace(head + name, head + "X" + name.substring(1))
        .getBytes(ISO_8859_1);
  }
}
