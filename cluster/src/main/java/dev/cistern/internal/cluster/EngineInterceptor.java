package dev.cistern.internal.cluster;

import org.infinispan.commands.DataCommand;
import org.infinispan.commands.VisitableCommand;
import org.infinispan.commands.write.PutKeyValueCommand;
import org.infinispan.commands.write.WriteCommand;
import org.infinispan.container.impl.InternalDataContainer;
import org.infinispan.context.InvocationContext;
import org.infinispan.context.impl.FlagBitSets;
import org.infinispan.interceptors.BaseAsyncInterceptor;
import org.jspecify.annotations.Nullable;

/**
 * Does two things that the store SPI cannot. It keeps the engine's own container empty, so that the
 * tiers are the only storage. And it tells an entry that arrives with a moving segment from a
 * user's write, which it must not overwrite.
 */
final class EngineInterceptor extends BaseAsyncInterceptor {
  private final Seat seat;
  private final InternalDataContainer<?, ?> container;

  EngineInterceptor(Seat seat, InternalDataContainer<?, ?> container) {
    this.seat = seat;
    this.container = container;
  }

  @Override
  public @Nullable Object visitCommand(InvocationContext context, VisitableCommand command) {
    if (command instanceof PutKeyValueCommand put
        && put.hasAnyFlag(FlagBitSets.PUT_FOR_STATE_TRANSFER)) {
      seat.receive(Engine.bytes(put.getKey()), Engine.bytes(put.getValue()));
      return null;
    }
    if (command instanceof DataCommand single) {
      return invokeNextAndFinally(
          context, single, (c, done, result, failure) -> container.remove(done.getKey()));
    }
    if (command instanceof WriteCommand many) {
      return invokeNextAndFinally(
          context,
          many,
          (c, done, result, failure) -> done.getAffectedKeys().forEach(container::remove));
    }
    return invokeNext(context, command);
  }
}
