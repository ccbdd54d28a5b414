package dev.cistern.scenario;

import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Looks at, and damages, the files under a test's own directory. */
final class Folders {
  private Folders() {}

  /** Lists the files whose names match, also while files come and go. */
  static List<Path> files(Path root, String namePattern) {
    List<Path> found = new ArrayList<>();
    File[] children = root.toFile().listFiles();
    for (File child : children == null ? new File[0] : children) {
      if (child.isDirectory()) {
        found.addAll(files(child.toPath(), namePattern));
      } else if (child.getName().matches(namePattern)) {
        found.add(child.toPath());
      }
    }
    found.sort(null);
    return found;
  }

  /** Lists the files of caches, and so leaves out the manager's lock. */
  static List<Path> cacheFiles(Path root) {
    return files(root, "(?!cistern\\.).*");
  }

  static long apparentBytes(Path root) {
    return cacheFiles(root).stream().mapToLong(file -> file.toFile().length()).sum();
  }

  /** Returns a hash of the content of each file. */
  static Map<Path, Integer> fingerprint(Path root) throws IOException {
    Map<Path, Integer> hashes = new TreeMap<>();
    for (Path file : cacheFiles(root)) {
      hashes.put(file, Arrays.hashCode(Files.readAllBytes(file)));
    }
    return hashes;
  }

  static void delete(Path root) throws IOException {
    if (Files.exists(root)) {
      try (Stream<Path> paths = Files.walk(root)) {
        for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(path);
        }
      }
    }
  }

  /** Copies the files of a cache that is not writing, which is what a kill would leave of them. */
  static void copy(Path from, Path to) throws IOException {
    for (Path file : cacheFiles(from)) {
      Path target = to.resolve(from.relativize(file));
      Files.createDirectories(target.getParent());
      Files.copy(file, target);
    }
  }

  /** Inverts a stretch of a file. */
  static void flip(Path file, long offset, int length) throws IOException {
    try (RandomAccessFile open = new RandomAccessFile(file.toFile(), "rw")) {
      byte[] bytes = new byte[(int) Math.min(length, open.length() - offset)];
      open.seek(offset);
      open.readFully(bytes);
      for (int i = 0; i < bytes.length; i++) {
        bytes[i] = (byte) ~bytes[i];
      }
      open.seek(offset);
      open.write(bytes);
    }
  }

  /** Returns where the file holds that version of the key, or -1. */
  static int find(Path file, int key, long version) throws IOException {
    byte[] label = Payloads.of(key, version, Payloads.LABEL_BYTES);
    byte[] bytes = Files.readAllBytes(file);
    for (int at = 0; at + label.length <= bytes.length; at++) {
      if (Arrays.equals(bytes, at, at + label.length, label, 0, label.length)) {
        return at;
      }
    }
    return -1;
  }
}
