package io.gracefulexit.spring;

import io.gracefulexit.options.Option;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;

/** Finds the {@code graceful-exit.*} properties in Spring's environment. */
final class OptionProperties {
  static final String PREFIX = "graceful-exit.";

  private static final ConfigurationPropertyName ROOT =
      ConfigurationPropertyName.of("graceful-exit");
  private static final List<Option<?>> LISTS =
      List.of(
          Option.SIGNALS,
          Option.SUBSCRIPTION_PATHS,
          Option.IGNORE_THREADS,
          Option.EXEMPT_CONNECTORS);

  private OptionProperties() {}

  /** The values as text, by name after the prefix. Unknown names are included, to be refused. */
  static Map<String, String> find(Environment environment) {
    Map<String, String> found = new LinkedHashMap<>();
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      if (source instanceof IterableConfigurationPropertySource names) {
        names.stream()
            .filter(name -> ROOT.isAncestorOf(name) && !isKnown(name))
            .forEach(name -> found.put(name.subName(1).toString(), ""));
      }
    }
    Binder binder = Binder.get(environment);
    for (Option<?> option : Option.ALL) {
      String name = PREFIX + option.dashedName();
      String value =
          LISTS.contains(option)
              ? binder
                  .bind(name, Bindable.listOf(String.class))
                  .map(list -> list.isEmpty() ? "none" : String.join(",", list))
                  .orElse(null)
              : binder.bind(name, String.class).orElse(null);
      if (value != null) {
        found.put(option.dashedName(), asTyped(option, value));
      }
    }
    return found;
  }

  private static boolean isKnown(ConfigurationPropertyName name) {
    return name.equals(ROOT.append("enabled"))
        || Option.ALL.stream().anyMatch(option -> name.equals(ROOT.append(option.dashedName())))
        || LISTS.stream().anyMatch(option -> ROOT.append(option.dashedName()).isParentOf(name));
  }

  /** YAML reads the word "off" as false, also for an option that is not a flag. */
  private static String asTyped(Option<?> option, String value) {
    boolean flag = option.defaultText().matches("true|false");
    return !flag && value.equals("false") ? "off" : value;
  }
}
