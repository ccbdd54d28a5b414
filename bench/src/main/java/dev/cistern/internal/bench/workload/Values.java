package dev.cistern.internal.bench.workload;

/** Values that say which key and version they are, and whose whole content follows from that. */
interface Values {
  /** Returns a new object, which a cache may keep. */
  Object make(int id, int version);

  /**
   * Returns the version that a value carries.
   *
   * @param inFull whether to compare all of it, and not only the stamps at its ends
   * @throws CheckFailure if it is no value of that key
   */
  int versionOf(Object value, int id, boolean inFull);

  static long stamp(int id, int version) {
    return (long) id << Integer.SIZE | version;
  }

  static int idIn(long stamp) {
    return (int) (stamp >>> Integer.SIZE);
  }

  /** Returns the closing stamp, which changes with the key, the version and the length. */
  static long seal(long stamp, int length) {
    return (stamp * 0x9E3779B97F4A7C15L + length) * 0xD1342543DE82EF95L;
  }
}
