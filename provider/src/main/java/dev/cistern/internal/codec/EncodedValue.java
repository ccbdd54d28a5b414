package dev.cistern.internal.codec;

/**
 * A value as bytes.
 *
 * @param tag says which codec wrote the bytes; from 1 to 63
 * @param bytes for a {@code byte[]} value, the value itself
 */
@SuppressWarnings("ArrayRecordComponent") // Only carries the array; never compared.
public record EncodedValue(byte tag, byte[] bytes) {}
