package dev.cistern.internal.store;

/** A value in the form that the {@link Store} which prepared it will keep. */
public interface PreparedValue<V> {}
