package dev.cistern.internal.cluster;

import dev.cistern.internal.settings.Settings;
import dev.cistern.internal.store.ClusterSupport;
import dev.cistern.internal.store.StoreFactory;
import java.time.InstantSource;
import javax.cache.CacheException;
import org.infinispan.commons.util.Version;

/** What the provider finds when this artifact is on the class path. */
public final class InfinispanSupport implements ClusterSupport {
  /** This module relies on parts of the engine that change between its minor releases. */
  private static final String ENGINE_RELEASE = "16.0";

  @Override
  public StoreFactory join(
      Settings settings, ClassLoader loader, InstantSource clock, StoreFactory local) {
    try {
      if (!Version.getMajorMinor().equals(ENGINE_RELEASE)) {
        throw new CacheException(
            "cistern-cluster needs Infinispan %s.x and found %s; under Spring Boot, import org.infinispan:infinispan-bom:16.0.15 first"
                .formatted(ENGINE_RELEASE, Version.getVersion()));
      }
      return new Node(settings, loader, clock, local);
    } catch (RuntimeException | Error e) {
      local.close();
      throw e;
    }
  }
}
