package dev.cistern.internal.cluster;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.function.BiConsumer;
import org.infinispan.remoting.transport.Address;
import org.jspecify.annotations.Nullable;

/** Builds a message for {@link In}: big-endian numbers, and blocks that follow their length. */
final class Out {
  private ByteBuffer buffer = ByteBuffer.allocate(64);

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      int needed = Math.addExact(buffer.position(), bytes);
      buffer = ByteBuffer.allocate(Math.max(needed, 2 * buffer.capacity())).put(buffer.flip());
    }
    return buffer;
  }

  Out flag(boolean value) {
    room(1).put((byte) (value ? 1 : 0));
    return this;
  }

  Out count(int value) {
    room(Integer.BYTES).putInt(value);
    return this;
  }

  Out number(long value) {
    room(Long.BYTES).putLong(value);
    return this;
  }

  Out block(byte[] bytes) {
    room(Integer.BYTES + bytes.length).putInt(bytes.length).put(bytes);
    return this;
  }

  Out optionalBlock(byte @Nullable [] bytes) {
    return bytes == null ? flag(false) : flag(true).block(bytes);
  }

  Out text(String text) {
    return block(text.getBytes(StandardCharsets.UTF_8));
  }

  Out bits(BitSet bits) {
    return block(bits.toByteArray());
  }

  Out node(Address node) {
    return number(node.getMostSignificantBits()).number(node.getLeastSignificantBits());
  }

  <T> Out list(Collection<T> items, BiConsumer<Out, T> writer) {
    count(items.size());
    items.forEach(item -> writer.accept(this, item));
    return this;
  }

  byte[] toBytes() {
    return Arrays.copyOf(buffer.array(), buffer.position());
  }
}
