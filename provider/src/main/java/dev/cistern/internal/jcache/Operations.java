package dev.cistern.internal.jcache;

/** The working half of a cache, which exists from its opening to its close. */
record Operations<K, V>(
    CacheParts<K, V> parts,
    Reads<K, V> reads,
    Writes<K, V> writes,
    BulkWrites<K, V> bulkWrites,
    Loading<K, V> loading,
    Processing<K, V> processing) {

  static <K, V> Operations<K, V> of(
      CacheParts<K, V> parts, Integration<K, V> integration, Workers workers) {
    Loader<K, V> loader = integration.loader() == null ? null : new Loader<>(integration.loader());
    Loading<K, V> loading = new Loading<>(parts, loader, integration.readThrough(), workers);
    Refresher<K, V> refresher = new Refresher<>(parts, loader, workers);
    return new Operations<>(
        parts,
        new Reads<>(parts, loading, refresher),
        new Writes<>(parts),
        new BulkWrites<>(parts),
        loading,
        new Processing<>(parts, loading, refresher));
  }
}
