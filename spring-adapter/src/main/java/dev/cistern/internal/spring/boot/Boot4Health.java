package dev.cistern.internal.spring.boot;

import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The health indicator, in the types of Spring Boot 4. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass({HealthIndicator.class, ConditionalOnEnabledHealthIndicator.class})
class Boot4Health {
  @Bean
  @ConditionalOnEnabledHealthIndicator("cistern")
  @ConditionalOnMissingBean(name = "cisternHealthIndicator")
  HealthIndicator cisternHealthIndicator(ListableBeanFactory beans) {
    return () -> {
      TierHealth health = TierHealth.of(beans);
      return Health.status(health.status()).withDetails(health.details()).build();
    };
  }
}
