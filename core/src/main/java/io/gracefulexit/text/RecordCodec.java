package io.gracefulexit.text;

import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Turns this library's records and enums into maps and strings, and back. That is the form in which
 * they become JSON, and in which they pass between copies of the library in one JVM.
 */
public final class RecordCodec {
  private RecordCodec() {}

  public static @Nullable Object flatten(@Nullable Object value) {
    if (value instanceof Enum<?> constant) {
      return constant.name();
    }
    if (value instanceof List<?> list) {
      return list.stream().map(RecordCodec::flatten).toList();
    }
    Map<@Nullable Object, @Nullable Object> flat = new LinkedHashMap<>();
    if (value instanceof Map<?, ?> map) {
      map.forEach((key, member) -> flat.put(flatten(key), flatten(member)));
      return flat;
    }
    if (value instanceof Record) {
      for (RecordComponent part : value.getClass().getRecordComponents()) {
        try {
          flat.put(part.getName(), flatten(part.getAccessor().invoke(value)));
        } catch (ReflectiveOperationException e) {
          throw new IllegalStateException("Can't read " + part, e);
        }
      }
      return flat;
    }
    return value;
  }

  public static @Nullable Object inflate(Type type, @Nullable Object plain) {
    if (type instanceof ParameterizedType generic) {
      Type[] of = generic.getActualTypeArguments();
      if (plain instanceof List<?> list) {
        return list.stream().map(element -> inflate(of[0], element)).toList();
      }
      if (plain instanceof Map<?, ?> map) {
        Map<@Nullable Object, @Nullable Object> typed = new LinkedHashMap<>();
        map.forEach((key, member) -> typed.put(inflate(of[0], key), inflate(of[1], member)));
        return typed;
      }
    } else if (type instanceof Class<?> target) {
      if (target.isRecord() && plain instanceof Map<?, ?> map) {
        return newRecord(target, map);
      }
      if (target.isEnum()) {
        for (Object constant : target.getEnumConstants()) {
          if (((Enum<?>) constant).name().equals(plain)) {
            return constant;
          }
        }
      }
    }
    return plain;
  }

  private static Object newRecord(Class<?> type, Map<?, ?> values) {
    RecordComponent[] parts = type.getRecordComponents();
    Class<?>[] types = new Class<?>[parts.length];
    @Nullable Object[] arguments = new Object[parts.length];
    for (int i = 0; i < parts.length; i++) {
      types[i] = parts[i].getType();
      arguments[i] = inflate(parts[i].getGenericType(), values.get(parts[i].getName()));
    }
    try {
      return type.getConstructor(types).newInstance(arguments);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Can't make a " + type, e);
    }
  }
}
