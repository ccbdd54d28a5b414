package dev.cistern.internal.store;

import dev.cistern.internal.settings.Settings;
import java.time.InstantSource;
import java.util.Optional;
import java.util.ServiceLoader;

/** The service that the artifact {@code cistern-cluster} provides. */
public interface ClusterSupport {
  /** Starts a node. The result owns {@code local}, which is closed also if this fails. */
  StoreFactory join(Settings settings, ClassLoader loader, InstantSource clock, StoreFactory local);

  /** Looks for the artifact beside the provider, and then in a manager's class loader. */
  static Optional<ClusterSupport> find(ClassLoader loader) {
    return ServiceLoader.load(ClusterSupport.class, ClusterSupport.class.getClassLoader())
        .findFirst()
        .or(() -> ServiceLoader.load(ClusterSupport.class, loader).findFirst());
  }
}
