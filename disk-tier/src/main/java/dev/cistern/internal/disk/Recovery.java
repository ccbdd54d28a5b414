package dev.cistern.internal.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Finds the committed state of a directory, and changes nothing.
 *
 * <pre>
 *  found                                      meaning
 *  an intact manifest                         the newer copy is the state
 *    a file longer than it says               a crash before the commit: the rest is ignored
 *    a file that it does not name             likewise, or a crash before a deletion
 *    a file missing, short or with bad ends   damage: that shard is lost
 *  none, and no shard files                   empty, or a crash in the first write
 *  none, and a file with another store's id   stale: empty
 *  none, and other shard files                damage: everything is lost
 * </pre>
 */
final class Recovery {
  private final Directory directory;
  private final ManifestCopies copies;
  private final Map<Path, Preamble> preambles = new HashMap<>();
  private final List<Path> shardFiles;
  private final List<String> damage = new ArrayList<>();
  private final Layout layout;

  /** Leaves no file open. Lost ranges are flagged if {@code flagsLoss}. */
  Recovery(Directory directory, boolean flagsLoss) throws IOException {
    this.directory = directory;
    this.shardFiles = directory.shardFiles();
    for (Path file : files(directory)) {
      Preamble preamble = Preamble.read(file);
      if (preamble != null) {
        preambles.put(file, preamble);
      }
    }
    this.copies = ManifestCopies.read(directory);
    Manifest manifest = copies.found();
    int lost = flagsLoss ? Shard.LOST : 0;
    Layout found = manifest == null ? withoutManifest(lost) : attach(manifest, lost);
    if (!flagsLoss) {
      found = found.withoutLoss();
    }
    for (String note : damage) {
      found = found.withLoss(note);
    }
    this.layout = found;
  }

  /** Every file of the directory that bears one of a store's names, manifests last. */
  static List<Path> files(Directory directory) throws IOException {
    List<Path> files = new ArrayList<>(directory.shardFiles());
    ManifestCopies.paths(directory.path()).stream().filter(Files::exists).forEach(files::add);
    return files;
  }

  Layout layout() {
    return layout;
  }

  ManifestCopies copies() {
    return copies;
  }

  /** The losses that the manifest does not record yet. */
  List<String> damage() {
    return damage;
  }

  /** Whether whatever files there are can simply be deleted. */
  boolean foundNothing() {
    return copies.found() == null && damage.isEmpty();
  }

  private Layout withoutManifest(int lost) {
    if (shardFiles.isEmpty()
        || preambles.values().stream().anyMatch(p -> p.storeId() != directory.storeId())) {
      return Layout.EMPTY;
    }
    damage.add("manifest-a and manifest-b are both missing or damaged: all entries are lost");
    return new Layout(List.of(Shard.empty(Long.MIN_VALUE, lost)), null);
  }

  private Layout attach(Manifest manifest, int lost) throws IOException {
    List<Shard> shards = new ArrayList<>();
    List<Manifest.Row> rows = manifest.rows();
    for (int i = 0; i < rows.size(); i++) {
      Manifest.Row row = rows.get(i);
      try {
        shards.add(row.fileNumber() == 0 ? Shard.empty(row.firstHash(), row.flags()) : attach(row));
      } catch (DamagedFileException e) {
        long lastHash = i + 1 == rows.size() ? Long.MAX_VALUE : rows.get(i + 1).firstHash() - 1;
        damage.add(Repairs.describe(e, row.firstHash(), lastHash));
        shards.add(Shard.empty(row.firstHash(), lost));
      }
    }
    return new Layout(shards, manifest.loss());
  }

  private Shard attach(Manifest.Row row) throws IOException {
    ShardFile file = new ShardFile(directory, row.fileNumber());
    try {
      List<Footer> footers = new ArrayList<>(List.of(Footer.read(file, row.lengthBytes())));
      for (long end = footers.get(0).belowEnd(); end != 0; ) {
        if (footers.size() == Shard.MAX_RUNS) {
          throw file.damaged("has too many runs");
        }
        Footer footer = Footer.read(file, end);
        footers.add(footer);
        end = footer.belowEnd();
      }
      Preamble preamble = preambles.get(file.path());
      if (preamble == null || preamble.storeId() != directory.storeId()) {
        throw file.damaged("has a bad preamble");
      }
      List<Run> runs = new ArrayList<>();
      long end = row.lengthBytes();
      for (Footer footer : footers) {
        runs.add(new Run(file, footer, end, footers.size() - 1 - runs.size()));
        end = footer.belowEnd();
      }
      return new Shard(row.firstHash(), row.flags(), file, runs, null);
    } finally {
      file.release();
    }
  }
}
