package dev.cistern.internal.jcache;

/** Where a change comes from. */
enum Origin {
  /** A caller. The writer hears of it first, and statistics count it. */
  CALLER,
  /** The loader. */
  LOAD,
  /** The loader, for an ageing entry. The value lives as long as a newly loaded one. */
  REFRESH
}
