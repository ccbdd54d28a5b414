package dev.cistern.internal.flash;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lists a segment's records from its directory, and from the pieces where that is damaged. */
final class SegmentScanner {
  private static final int FIRST_READ_BYTES = 4096;

  /**
   * The records that start in a segment, oldest first.
   *
   * @param complete false if the list stops at a piece that neither source could name
   */
  record Listing(List<Piece> records, boolean complete) {}

  private final Ring ring;
  private final Geometry geometry;

  SegmentScanner(Ring ring) {
    this.ring = ring;
    this.geometry = ring.geometry;
  }

  Listing list(long segment) throws IOException {
    long end = Math.min(ring.head, geometry.startOf(segment + 1));
    int maxDirectoryBytes = WriteBuffer.maxDirectoryBytes(geometry.segmentBytes());
    List<Piece> records = new ArrayList<>();
    byte[] directory = LogRecord.EMPTY;
    byte[] image = null;
    long position = geometry.startOf(segment);
    for (int index = 0; position < end; index++) {
      if (index * Piece.ENTRY_BYTES == directory.length) {
        int length = Math.max(FIRST_READ_BYTES, directory.length * 4);
        directory = ring.readDirectory(segment, Math.min(length, maxDirectoryBytes));
      }
      Piece piece = Piece.readEntry(directory, index, ring.id, position);
      if (piece == null) {
        image = image == null ? ring.readSegment(segment) : image;
        int offset = geometry.offsetInSegment(position);
        if (!RecordHeader.isIntact(image, offset, ring.id, position)) {
          return new Listing(records, false);
        }
        piece = Piece.of(position, RecordHeader.read(image, offset));
      }
      if (piece.kind() != RecordKind.CONTINUATION) {
        records.add(piece);
      }
      position = piece.next(geometry);
    }
    return new Listing(records, true);
  }

  /** Returns what the segment knows of a record that cannot be read, or null. */
  @Nullable Piece identify(long position) throws IOException {
    for (Piece piece : list(geometry.segmentOf(position)).records()) {
      if (piece.position() == position) {
        return piece;
      }
    }
    return null;
  }
}
