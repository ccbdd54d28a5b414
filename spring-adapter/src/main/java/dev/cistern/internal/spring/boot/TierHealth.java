package dev.cistern.internal.spring.boot;

import dev.cistern.internal.spring.ContextManager;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.springframework.beans.factory.ListableBeanFactory;

/**
 * The state of every tier, in terms that both Boot lines accept.
 *
 * @param status {@code DOWN} if any tier is out of service, or else {@code UP}
 * @param details by cache and tier: {@code UP}, or why the tier is out of service
 */
record TierHealth(String status, Map<String, Map<String, String>> details) {
  private static final String UP = "UP";

  static TierHealth of(ListableBeanFactory beans) {
    Map<ContextManager, String> managers = ContextManagers.of(beans);
    Map<String, Map<String, String>> details = new TreeMap<>();
    managers.forEach(
        (manager, beanName) -> {
          String prefix = managers.size() > 1 ? beanName + "/" : "";
          manager
              .openCaches()
              .keySet()
              .forEach(name -> details.put(prefix + name, of(manager, name)));
        });
    boolean up =
        details.values().stream().flatMap(tiers -> tiers.values().stream()).allMatch(UP::equals);
    return new TierHealth(up ? UP : "DOWN", details);
  }

  private static Map<String, String> of(ContextManager manager, String cacheName) {
    Map<String, String> states = new LinkedHashMap<>();
    manager
        .tierStatistics(cacheName)
        .forEach(
            (tier, statistics) -> {
              String failure = statistics.getFailure();
              states.put(
                  tier.name().toLowerCase(Locale.ROOT), failure == null ? UP : "DOWN: " + failure);
            });
    return states;
  }
}
