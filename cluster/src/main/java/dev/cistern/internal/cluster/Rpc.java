package dev.cistern.internal.cluster;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import javax.cache.CacheException;
import org.infinispan.remoting.transport.Address;
import org.jgroups.BytesMessage;
import org.jgroups.Event;
import org.jgroups.MergeView;
import org.jgroups.Message;
import org.jgroups.View;
import org.jgroups.blocks.RequestCorrelator;
import org.jgroups.stack.Protocol;
import org.jgroups.util.ExtendedUUID;
import org.jgroups.util.MessageBatch;
import org.jspecify.annotations.Nullable;

/**
 * Cistern's own requests, as the top protocol of the channel that the engine uses. It also is where
 * a session is cut off, so that an engine which has lost its place sends and hears nothing more.
 *
 * <pre>
 * request | format 4 | the op, the cache name and the body, as blocks |
 * reply   | body |
 * failure | may be repeated 1 | message, as a block |
 * </pre>
 */
final class Rpc extends Protocol {
  private static final short PROTOCOL_ID = 1977;
  private static final int FORMAT = 1;

  /** Whoever answers the requests. */
  interface Handler {
    Out handle(Address from, Op op, String cache, In body);

    /** Runs before the engine hears of the view. */
    void viewChanged(Address self, long viewId, List<Address> members, boolean merged);
  }

  private record Call(Address to, CompletableFuture<In> reply) {}

  private final Handler handler;
  private final Executor workers;
  private final Map<Long, Call> calls = new ConcurrentHashMap<>();
  private final AtomicLong lastCall = new AtomicLong();
  private volatile Set<Address> members = Set.of();
  private volatile boolean cut;

  Rpc(Handler handler, Executor workers) {
    this.handler = handler;
    this.workers = workers;
    id = PROTOCOL_ID;
  }

  /** Sends a request, which fails with {@link TryAgain} if its target is or goes out of view. */
  CompletableFuture<In> call(Address to, Op op, String cache, Out body) {
    long number = lastCall.incrementAndGet();
    CompletableFuture<In> reply = new CompletableFuture<>();
    calls.put(number, new Call(to, reply));
    var unused = reply.whenComplete((in, failure) -> calls.remove(number));
    if (cut || !members.contains(to)) {
      reply.completeExceptionally(gone(to));
    } else {
      Out request = new Out().count(FORMAT).text(op.name()).text(cache).block(body.toBytes());
      send(Address.toExtendedUUID(to), RequestCorrelator.Header.REQ, number, request, op);
    }
    return reply;
  }

  private static TryAgain gone(Address node) {
    return new TryAgain("the node " + node.getMachineId() + " has left");
  }

  private void send(org.jgroups.Address to, byte type, long number, Out body, @Nullable Op op) {
    Message message = new BytesMessage(to, body.toBytes()).setFlag(Message.Flag.OOB);
    if (op == Op.PULSE) {
      message.setFlag(Message.Flag.NO_RELIABILITY); // Must reach a node that was dropped, too.
    }
    down(message.putHeader(id, new RequestCorrelator.Header(type, number, id)));
  }

  void cut() {
    cut = true;
    calls.values().forEach(call -> call.reply.completeExceptionally(gone(call.to)));
  }

  @Override
  public @Nullable Object down(Message message) {
    return cut ? null : down_prot.down(message);
  }

  @Override
  public @Nullable Object up(Event event) {
    if (event.getType() == Event.VIEW_CHANGE) {
      View view = event.getArg();
      List<Address> nodes = view.getMembers().stream().map(Rpc::toNode).toList();
      members = Set.copyOf(nodes);
      handler.viewChanged(
          toNode(local_addr), view.getViewId().getId(), nodes, view instanceof MergeView);
      for (Call call : calls.values()) {
        if (!members.contains(call.to)) {
          call.reply.completeExceptionally(gone(call.to));
        }
      }
    }
    return up_prot.up(event);
  }

  private static Address toNode(org.jgroups.Address address) {
    return Address.fromExtendedUUID((ExtendedUUID) address);
  }

  @Override
  public void up(MessageBatch batch) {
    if (!cut) {
      super.up(batch);
    }
  }

  @Override
  public @Nullable Object up(Message message) {
    RequestCorrelator.Header header = message.getHeader(id);
    if (cut) {
      return null;
    }
    if (header == null) {
      return up_prot.up(message);
    }
    int start = message.getOffset();
    byte[] array = message.getArray();
    In in =
        new In(
            array == null
                ? new byte[0]
                : Arrays.copyOfRange(array, start, start + message.getLength()));
    if (header.type == RequestCorrelator.Header.REQ) {
      accept(message.getSrc(), header.req_id, in);
      return null;
    }
    Call call = calls.get(header.req_id);
    if (call != null && header.type == RequestCorrelator.Header.RSP) {
      call.reply.complete(in);
    } else if (call != null) {
      call.reply.completeExceptionally(
          in.flag() ? new TryAgain(in.text()) : new CacheException(in.text()));
    }
    return null;
  }

  private void accept(org.jgroups.Address from, long number, In request) {
    try {
      if (request.count() != FORMAT) {
        throw new CacheException("it runs a release of Cistern with another cluster format");
      }
      Op op = Op.valueOf(request.text());
      if (op.isQuick()) {
        answer(from, number, op, request);
      } else {
        workers.execute(() -> answer(from, number, op, request));
      }
    } catch (RuntimeException e) {
      fail(from, number, null, e);
    }
  }

  private void answer(org.jgroups.Address from, long number, Op op, In request) {
    try {
      Out reply = handler.handle(toNode(from), op, request.text(), new In(request.block()));
      send(from, RequestCorrelator.Header.RSP, number, reply, op);
    } catch (RuntimeException | Error e) {
      fail(from, number, op, e);
    }
  }

  private void fail(org.jgroups.Address from, long number, @Nullable Op op, Throwable failure) {
    boolean passing =
        failure instanceof TryAgain
            || failure instanceof RejectedExecutionException
            || failure instanceof IllegalStateException; // Its store has just closed.
    String reason = failure instanceof CacheException ? failure.getMessage() : failure.toString();
    Out reply =
        new Out().flag(passing).text("On " + toNode(local_addr).getMachineId() + ": " + reason);
    send(from, RequestCorrelator.Header.EXC_RSP, number, reply, op);
  }
}
