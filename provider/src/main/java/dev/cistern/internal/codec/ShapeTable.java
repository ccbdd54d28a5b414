package dev.cistern.internal.codec;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Writes and reads references to classes, through one dictionary and one class loader. */
final class ShapeTable {
  private final ClassLoader loader;
  private final TypeDictionary dictionary;
  private final Map<Long, StoredShape> resolved = new ConcurrentHashMap<>();

  ShapeTable(ClassLoader loader, TypeDictionary dictionary) {
    this.loader = loader;
    this.dictionary = dictionary;
  }

  /** Writes a reference. {@code seen} lists the classes that this record has already named. */
  void write(ByteSink out, Shape shape, List<Shape> seen) {
    int number = seen.indexOf(shape);
    if (number >= 0) {
      out.writeUnsigned(Tags.TYPE_SEEN + (long) number);
      return;
    }
    seen.add(shape);
    if (dictionary.register(shape.descriptor)) {
      out.writeByte(Tags.TYPE_ID);
      out.writeLong(shape.descriptor.id);
    } else {
      out.writeByte(Tags.TYPE_INLINE);
      out.writeBlock(shape.descriptor.bytes);
    }
  }

  SpringKey springKey() throws ClassNotFoundException {
    return requireNonNull(SpringKey.of(Class.forName(SpringKey.CLASS_NAME, false, loader)));
  }

  StoredShape read(ByteSource in, List<StoredShape> seen)
      throws IOException, ClassNotFoundException {
    int form = Math.toIntExact(in.readUnsigned());
    if (form >= Tags.TYPE_SEEN) {
      return seen.get(form - Tags.TYPE_SEEN);
    }
    Descriptor inline = form == Tags.TYPE_INLINE ? new Descriptor(in.readBlock()) : null;
    long id = inline != null ? inline.id : in.readLong();
    StoredShape stored = resolved.get(id);
    if (stored == null) {
      stored = new StoredShape(inline != null ? inline : dictionary.find(id), loader);
      resolved.put(id, stored);
    }
    seen.add(stored);
    return stored;
  }
}
