package dev.cistern.internal.bench.workload;

/**
 * A workload. Each of its steps gets a loaded key, or overwrites one, or gets a new key and then
 * puts it.
 *
 * @param keys how many are loaded first
 * @param valueBytes the length of the arrays, or {@link #ORDERS}
 * @param zipf whether keys are drawn by Zipf's law with exponent 1, and not uniformly
 */
public record Shape(
    int keys, int keyBytes, int valueBytes, boolean zipf, double overwriteShare, double newShare) {
  /** Stands for a length where the values are order objects. */
  public static final int ORDERS = 0;

  public Shape withKeys(int count) {
    return new Shape(count, keyBytes, valueBytes, zipf, overwriteShare, newShare);
  }

  public Shape withValues(int bytes) {
    return new Shape(keys, keyBytes, bytes, zipf, overwriteShare, newShare);
  }

  public Shape withMix(double overwrites, double newKeys) {
    return new Shape(keys, keyBytes, valueBytes, zipf, overwrites, newKeys);
  }

  public Shape uniform() {
    return new Shape(keys, keyBytes, valueBytes, false, overwriteShare, newShare);
  }

  public Class<?> valueType() {
    return valueBytes == ORDERS ? Order.class : byte[].class;
  }

  public int entryBytes() {
    return keyBytes + valueBytes;
  }

  /** Returns the keys that so many gets and puts add. */
  public long newKeysIn(double operations) {
    return Math.round(operations * newShare / (1 + newShare));
  }
}
