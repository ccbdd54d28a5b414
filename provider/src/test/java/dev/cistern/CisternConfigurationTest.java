package dev.cistern;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.lang.reflect.Method;
import java.util.Map;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.Duration;
import org.junit.jupiter.api.Test;

class CisternConfigurationTest {
  private final CisternConfiguration<Long, String> original =
      new CisternConfiguration<>(Long.class, String.class)
          .setStatisticsEnabled(true)
          .setFlashSize("1GB")
          .setExpiryPolicyFactory(CreatedExpiryPolicy.factoryOf(Duration.ONE_HOUR))
          .setStoreByValue(false);

  @Test
  void everyInheritedSetterKeepsTheType() throws NoSuchMethodException {
    for (Method method : MutableConfiguration.class.getMethods()) {
      if (method.getReturnType() == MutableConfiguration.class) {
        assertThat(
                CisternConfiguration.class
                    .getMethod(method.getName(), method.getParameterTypes())
                    .getReturnType())
            .as(method.getName())
            .isEqualTo(CisternConfiguration.class);
      }
    }
  }

  @Test
  void aCopyIsEqualAndIndependent() {
    CisternConfiguration<Long, String> copy = new CisternConfiguration<>(original);
    assertThat(copy).isEqualTo(original).hasSameHashCodeAs(original);
    assertThat(copy.isStoreByValue()).isFalse();

    assertThat(copy.setFlashSize("2GB")).isNotEqualTo(original);
    assertThat(original.getSettings())
        .isEqualTo(Map.of("flash-size", "1GB", "store-by-value", "false"));
  }

  @Test
  void aCopyOfAPlainConfigurationOverridesNothing() {
    MutableConfiguration<Long, String> plain = new MutableConfiguration<>(original);
    CisternConfiguration<Long, String> copy = new CisternConfiguration<>(plain);

    assertThat(copy).isEqualTo(plain).hasSameHashCodeAs(plain);
    assertThat(copy.getSettings()).isEmpty();
  }

  @Test
  void survivesSerialization() throws Exception {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(original);
    }
    assertThat(new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject())
        .isEqualTo(original);
  }

  @Test
  void aBadValueFailsAtItsSetterAndChangesNothing() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> original.setFlashSize(512))
        .withMessageContainingAll("flash-size", "at least 1MB");
    assertThat(original.getSettings()).containsEntry("flash-size", "1GB");
  }
}
