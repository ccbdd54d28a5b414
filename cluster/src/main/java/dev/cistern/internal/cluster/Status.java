package dev.cistern.internal.cluster;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a node that has a cache open says of it.
 *
 * @param terms the settings that all nodes must agree on
 * @param generation that of the engine's cache in which it serves; 0 if it does not
 * @param roster the nodes in that cache
 */
record Status(
    String terms,
    boolean listening,
    boolean closing,
    long generation,
    boolean available,
    List<String> roster,
    @Nullable Claim claim) {
  boolean isLive() {
    return generation != 0;
  }

  Out write() {
    return new Out()
        .flag(true)
        .text(terms)
        .flag(listening)
        .flag(closing)
        .number(generation)
        .flag(available)
        .list(roster, Out::text)
        .optionalBlock(claim == null ? null : claim.toBytes());
  }

  /** Returns null if the node does not have the cache open. */
  static @Nullable Status read(In in) {
    return in.flag()
        ? new Status(
            in.text(),
            in.flag(),
            in.flag(),
            in.number(),
            in.flag(),
            in.list(In::text),
            claim(in.optionalBlock()))
        : null;
  }

  private static @Nullable Claim claim(byte @Nullable [] bytes) {
    return bytes == null ? null : Claim.of(bytes);
  }
}
