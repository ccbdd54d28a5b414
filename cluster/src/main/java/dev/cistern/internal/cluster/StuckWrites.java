package dev.cistern.internal.cluster;

import java.util.Set;
import org.infinispan.AdvancedCache;
import org.infinispan.factories.ComponentRegistry;
import org.infinispan.statetransfer.OutdatedTopologyException;
import org.infinispan.util.concurrent.CommandAckCollector;

/**
 * Has the engine repeat writes that would otherwise wait out their timeout. If a primary answers a
 * write and dies before its backup hears of it, Infinispan 16.0 goes on waiting for that backup.
 * Repeating such a write from outside could let two attempts overtake each other.
 */
final class StuckWrites {
  private static final int TOPOLOGIES_BACK = 64;

  private final AdvancedCache<?, ?> engine;
  private final CommandAckCollector acknowledgements;
  private Set<Long> pendingBefore = Set.of();

  StuckWrites(AdvancedCache<?, ?> engine) {
    this.engine = engine;
    acknowledgements = ComponentRegistry.of(engine).getComponent(CommandAckCollector.class);
  }

  /** Fails each write of an earlier topology that was pending at the last call too. */
  void nudge() {
    Set<Long> pending = Set.copyOf(acknowledgements.getPendingCommands());
    int current = engine.getDistributionManager().getCacheTopology().getTopologyId();
    for (long command : pending) {
      if (pendingBefore.contains(command)) {
        // The engine ignores all but the topology in which the write was sent.
        for (int topology = Math.max(0, current - TOPOLOGIES_BACK);
            topology < current;
            topology++) {
          acknowledgements.completeExceptionally(
              command, OutdatedTopologyException.RETRY_NEXT_TOPOLOGY, topology);
        }
      }
    }
    pendingBefore = pending;
  }
}
