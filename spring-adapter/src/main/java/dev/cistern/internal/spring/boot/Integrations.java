package dev.cistern.internal.spring.boot;

import dev.cistern.internal.spring.ContextManager;
import dev.cistern.spring.CisternCacheManager;
import io.micrometer.core.instrument.binder.MeterBinder;
import org.springframework.aop.Advisor;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.AnyNestedCondition;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.SearchStrategy;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Role;

/** Connects the libraries that are present to the context's managers, if it has any. */
@Configuration(proxyBeanMethods = false)
@Conditional(Integrations.OnCistern.class)
@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
@Import({Boot3Health.class, Boot4Health.class})
public final class Integrations {
  Integrations() {}

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  @ConditionalOnBean({CacheInterceptor.class, CisternCacheManager.class})
  static Advisor cisternMethodFailureAdvisor() {
    return new MethodFailureAdvisor();
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(
      name = {
        HibernateLink.JCACHE_MODULE_CLASS,
        "org.springframework.orm.jpa.AbstractEntityManagerFactoryBean"
      })
  static class Hibernate {
    @Bean
    static BeanPostProcessor cisternHibernateLink(ConfigurableListableBeanFactory beans) {
      return new HibernateLink(beans);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterBinder.class)
  static class Metrics {
    @Bean
    MeterBinder cisternMeterBinder(ListableBeanFactory beans) {
      return registry ->
          ContextManagers.of(beans)
              .forEach((manager, name) -> CacheMeters.bindAll(manager, name, registry));
    }
  }

  static final class OnCistern extends AnyNestedCondition {
    OnCistern() {
      super(ConfigurationPhase.REGISTER_BEAN);
    }

    @ConditionalOnBean(value = ContextManager.class, search = SearchStrategy.CURRENT)
    static final class AutoConfigured {}

    @ConditionalOnBean(value = CisternCacheManager.class, search = SearchStrategy.CURRENT)
    static final class ApplicationsOwn {}
  }
}
