package dev.cistern.internal.cli;

import dev.cistern.internal.settings.Units;
import java.util.function.ToLongFunction;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads option values as the settings are read. */
final class Converters {
  private Converters() {}

  private static long convert(String text, ToLongFunction<String> parser) {
    try {
      return parser.applyAsLong(text);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  static final class Bytes implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return Converters.convert(text, Units::parseBytes);
    }
  }

  static final class Count implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return Converters.convert(text, Units::parseCount);
    }
  }
}
