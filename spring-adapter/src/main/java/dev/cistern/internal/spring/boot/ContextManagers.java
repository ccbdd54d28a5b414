package dev.cistern.internal.spring.boot;

import dev.cistern.internal.spring.ContextManager;
import dev.cistern.spring.CisternCacheManager;
import java.util.LinkedHashMap;
import java.util.Map;
import org.springframework.beans.factory.ListableBeanFactory;

/** Finds a context's managers, whether the auto-configuration or the application made them. */
final class ContextManagers {
  private ContextManagers() {}

  /** Returns each manager with the name of its bean: its Spring cache manager's, if it has one. */
  static Map<ContextManager, String> of(ListableBeanFactory beans) {
    Map<ContextManager, String> managers = new LinkedHashMap<>();
    beans
        .getBeansOfType(CisternCacheManager.class, false, false)
        .forEach(
            (name, bean) ->
                managers.put(bean.getNativeCacheManager().unwrap(ContextManager.class), name));
    beans
        .getBeansOfType(ContextManager.class, false, false)
        .forEach((name, bean) -> managers.putIfAbsent(bean, name));
    return managers;
  }
}
