package dev.cistern;

/** What a cache keeps when its process ends. No mode ever serves an overwritten value. */
public enum Durability {
  /** Nothing: the cache opens empty, and closing it removes its files. */
  NONE,
  /** Everything after a close; after a crash, each key's latest value or a miss. */
  WARM,
  /** Every write that returned, after a crash or a power loss too. A full cache refuses writes. */
  DURABLE
}
