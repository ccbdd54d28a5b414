package dev.cistern.internal.bench.workload;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.cistern.internal.offheap.Hashing;

/** Keys of any length: letters that look random, then the key's number in eight more letters. */
public final class Keys {
  private static final int NUMBER_LETTERS = 8;
  private static final int LETTERS_PER_LONG = 16;

  private Keys() {}

  static String make(int id, int length) {
    byte[] letters = new byte[length];
    int numberAt = length - NUMBER_LETTERS;
    for (int at = 0; at < numberAt; at += LETTERS_PER_LONG) {
      long bits = Hashing.mix((at + 1L) << Integer.SIZE | id);
      spell(bits, letters, at, Math.min(numberAt, at + LETTERS_PER_LONG));
    }
    spell(id, letters, numberAt, length);
    return new String(letters, ISO_8859_1);
  }

  private static void spell(long bits, byte[] letters, int from, int to) {
    for (int at = from; at < to; at++, bits >>>= 4) {
      letters[at] = (byte) ('a' + (bits & 15));
    }
  }

  /** Returns the number that a key was made from. */
  public static int idOf(String key) {
    int id = 0;
    for (int i = 1; i <= NUMBER_LETTERS; i++) {
      id = id << 4 | (key.charAt(key.length() - i) - 'a');
    }
    return id;
  }
}
