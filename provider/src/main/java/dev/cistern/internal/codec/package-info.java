/**
 * Turns keys and values into bytes and back, and decides when two keys are the same.
 *
 * <p>The way in is {@link dev.cistern.internal.codec.KeyCodec}, {@link
 * dev.cistern.internal.codec.ValueCodec} and the {@link dev.cistern.internal.codec.TypeDictionary}
 * that they share. All three are thread-safe. The byte formats are described in docs/codecs.md.
 */
@NullMarked
package dev.cistern.internal.codec;

import org.jspecify.annotations.NullMarked;
