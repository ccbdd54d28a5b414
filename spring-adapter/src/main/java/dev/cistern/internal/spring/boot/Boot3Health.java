package dev.cistern.internal.spring.boot;

import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.actuate.autoconfigure.health.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.actuate.health.Health;
import org.springframework.boot.actuate.health.HealthIndicator;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The health indicator, in the types of Spring Boot 3. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass({HealthIndicator.class, ConditionalOnEnabledHealthIndicator.class})
class Boot3Health {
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
