package io.gracefulexit.host;

import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;

/**
 * Finds the private members of other people's classes, for the probe of a {@link Capability}. Each
 * lookup covers the class and its superclasses, and throws if the member is absent or closed.
 */
public final class PrivateMembers {
  private PrivateMembers() {}

  /** A field to read. */
  public static Field field(Class<?> type, String name) throws NoSuchFieldException {
    for (Class<?> each = type; each != null; each = each.getSuperclass()) {
      try {
        Field field = each.getDeclaredField(name);
        field.setAccessible(true);
        return field;
      } catch (NoSuchFieldException notHere) {
        // A superclass may have it.
      }
    }
    throw new NoSuchFieldException(type.getName() + "." + name);
  }

  /** A field to write. A final field is refused, since the JDK is closing that door (JEP 500). */
  public static Field writableField(Class<?> type, String name) throws NoSuchFieldException {
    Field field = field(type, name);
    if (Modifier.isFinal(field.getModifiers())) {
      throw new NoSuchFieldException(type.getName() + "." + name + " is final");
    }
    return field;
  }

  /**
   * A field to write although it is final. The JDK warns of such a write from release 26 on, and
   * can be told to refuse it, so each caller says why nothing else will do.
   */
  public static Field finalField(Class<?> type, String name) throws ReflectiveOperationException {
    Field field = field(type, name);
    // This fails now if a write would fail later.
    MethodHandles.lookup().unreflectSetter(field);
    return field;
  }

  /** A method, known by its number of parameters, whose types may be private too. */
  public static Method method(Class<?> type, String name, int parameters)
      throws NoSuchMethodException {
    for (Class<?> each = type; each != null; each = each.getSuperclass()) {
      for (Method method : each.getDeclaredMethods()) {
        if (method.getName().equals(name) && method.getParameterCount() == parameters) {
          method.setAccessible(true);
          return method;
        }
      }
    }
    throw new NoSuchMethodException(type.getName() + "." + name + "()");
  }

  /** Reads a field that was found here. The field may hold null. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // The caller knows the type.
  public static <T> T read(Field field, Object owner) {
    try {
      return (T) field.get(owner);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(field.toString(), e);
    }
  }

  /** Writes a field that {@link #writableField} or {@link #finalField} found. */
  public static void write(Field field, Object owner, Object value) {
    try {
      field.set(owner, value);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(field.toString(), e);
    }
  }
}
