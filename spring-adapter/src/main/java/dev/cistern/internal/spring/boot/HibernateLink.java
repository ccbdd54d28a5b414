package dev.cistern.internal.spring.boot;

import dev.cistern.internal.spring.ContextManager;
import java.util.Map;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.orm.jpa.AbstractEntityManagerFactoryBean;

/**
 * Gives Hibernate the context's manager. Left alone it would open a second one, which sees none of
 * Spring's settings and cannot lock the same directory. This is a post-processor, because Boot's
 * customizer for Hibernate moved in Boot 4 and misses factories that the application defines.
 */
final class HibernateLink implements BeanPostProcessor {
  static final String JCACHE_MODULE_CLASS = "org.hibernate.cache.jcache.ConfigSettings";

  private static final String PREFIX = "hibernate.javax.cache.";

  private final ConfigurableListableBeanFactory beans;

  HibernateLink(ConfigurableListableBeanFactory beans) {
    this.beans = beans;
  }

  @Override
  public Object postProcessBeforeInitialization(Object bean, String beanName) {
    if (bean instanceof AbstractEntityManagerFactoryBean factory) {
      link(factory.getJpaPropertyMap(), beanName);
    }
    return bean;
  }

  private void link(Map<String, Object> properties, String factoryName) {
    if (properties.containsKey(PREFIX + "cache_manager")
        || properties.containsKey(PREFIX + "uri")
        || !OnJCacheManagerWanted.allowsCistern(properties.get(PREFIX + "provider"))) {
      return;
    }
    Map<ContextManager, String> managers = ContextManagers.of(beans);
    if (managers.size() == 1) {
      managers.forEach(
          (manager, managerName) -> {
            properties.put(PREFIX + "cache_manager", manager);
            properties.putIfAbsent(PREFIX + "missing_cache_strategy", "create");
            beans.registerDependentBean(managerName, factoryName); // Hibernate stops first.
          });
    }
  }
}
