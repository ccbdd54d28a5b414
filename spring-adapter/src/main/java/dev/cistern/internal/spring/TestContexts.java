package dev.cistern.internal.spring;

import java.util.List;
import java.util.Map;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.MapPropertySource;
import org.springframework.test.context.ContextConfigurationAttributes;
import org.springframework.test.context.ContextCustomizer;
import org.springframework.test.context.ContextCustomizerFactory;
import org.springframework.test.context.MergedContextConfiguration;

/**
 * Marks the contexts that Spring's test framework starts. It keeps several open at once, all with
 * the application's directory, so there {@code cistern.when-locked} defaults to {@code memory}.
 */
final class TestContexts implements ContextCustomizerFactory {
  @Override
  public ContextCustomizer createContextCustomizer(
      Class<?> testClass, List<ContextConfigurationAttributes> attributes) {
    return new Marker();
  }

  /** A record, because contexts are only reused if their customizers are equal. */
  private record Marker() implements ContextCustomizer {
    @Override
    public void customizeContext(
        ConfigurableApplicationContext context, MergedContextConfiguration configuration) {
      context
          .getEnvironment()
          .getPropertySources()
          .addLast(new MapPropertySource(EnvironmentSettings.TEST_CONTEXT_MARKER, Map.of()));
    }
  }
}
