package dev.cistern.spring;

import dev.cistern.internal.spring.ContextManager;
import dev.cistern.internal.spring.boot.BootCacheSupport;
import dev.cistern.internal.spring.boot.Integrations;
import dev.cistern.internal.spring.boot.OnJCacheManagerWanted;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.cache.CacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/**
 * Gives a Spring Boot application a {@link CisternCacheManager}, unless it has a cache manager of
 * its own or sets {@code spring.cache.type}. Where Hibernate, Micrometer and Actuator are present,
 * it connects them too.
 */
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
    })
@Import({CisternAutoConfiguration.Managers.class, Integrations.class})
public final class CisternAutoConfiguration {
  CisternAutoConfiguration() {}

  @Configuration(proxyBeanMethods = false)
  @Conditional(OnJCacheManagerWanted.class)
  static class Managers {
    @Bean
    ContextManager cisternJCacheManager(ApplicationContext context) {
      return BootCacheSupport.openManager(context);
    }

    @Bean
    @Conditional(OnJCacheManagerWanted.NoCacheType.class)
    @ConditionalOnMissingBean(value = CacheManager.class, name = "cacheResolver")
    CisternCacheManager cacheManager(ContextManager manager, ApplicationContext context) {
      CisternCacheManager cacheManager = new CisternCacheManager(manager);
      BootCacheSupport.customize(cacheManager, context);
      return cacheManager;
    }
  }
}
