package dev.cistern.internal.cluster;

/**
 * What a node says of itself, in a lease request and in the answer.
 *
 * @param lineage names the group that it serves with; 0 before it has one
 * @param settled whether every lease that it gave to a node outside its view has run out
 * @param fresh whether it remembers no earlier group
 * @param ready whether its view holds most of the group that it remembers
 * @param blank whether it has been alone all along and has written nothing
 * @param grants whether the other node is in its view
 * @param expels whether it has dropped the other node
 */
record Pulse(
    long lineage,
    long viewId,
    boolean serving,
    boolean settled,
    boolean fresh,
    boolean ready,
    boolean blank,
    boolean grants,
    boolean expels) {
  Out write() {
    return new Out()
        .number(lineage)
        .number(viewId)
        .flag(serving)
        .flag(settled)
        .flag(fresh)
        .flag(ready)
        .flag(blank)
        .flag(grants)
        .flag(expels);
  }

  static Pulse read(In in) {
    return new Pulse(
        in.number(),
        in.number(),
        in.flag(),
        in.flag(),
        in.flag(),
        in.flag(),
        in.flag(),
        in.flag(),
        in.flag());
  }
}
