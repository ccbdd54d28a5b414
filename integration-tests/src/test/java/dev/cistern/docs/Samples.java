package dev.cistern.docs;

import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;

/**
 * Compiles the {@code java} blocks of Markdown pages.
 *
 * <p>A block is whole types, or statements, or members of a class, and may start with imports,
 * which win over the assumed ones. Statements and members can use {@code manager}, a JCache
 * manager, and {@code cache}, a {@code Cache<Long, String>}. The blocks of a page share a package.
 */
final class Samples {
  private static final Pattern BLOCK =
      Pattern.compile("(?ms)^[ \\t]*```java\\b[^\\n]*\\n(.*?)^[ \\t]*```");
  private static final Pattern HEADER_LINE =
      Pattern.compile("(?m)^[ \\t]*(import|package) [^;\\n]+;");
  private static final List<String> ASSUMED_IMPORTS =
      List.of(
          "dev.cistern.*",
          "dev.cistern.spring.*",
          "java.io.*",
          "java.net.URI",
          "java.nio.*",
          "java.nio.charset.*",
          "java.nio.file.*",
          "java.time.*",
          "java.time.Duration",
          "java.util.*",
          "java.util.concurrent.*",
          "java.util.function.*",
          "javax.cache.*",
          "javax.cache.configuration.*",
          "javax.cache.event.*",
          "javax.cache.expiry.*",
          "javax.cache.integration.*",
          "javax.cache.processor.*",
          "javax.cache.spi.*",
          "org.springframework.cache.annotation.CacheEvict",
          "org.springframework.cache.annotation.CachePut",
          "org.springframework.cache.annotation.Cacheable",
          "org.springframework.cache.annotation.EnableCaching",
          "org.springframework.context.annotation.Bean",
          "org.springframework.stereotype.Service");
  private static final String GIVEN =
      "javax.cache.CacheManager manager; javax.cache.Cache<Long, String> cache;";

  private final List<Source> sources = new ArrayList<>();
  private int pages;

  /** A block, padded so that its lines have the numbers that they have on its page. */
  private static final class Source extends SimpleJavaFileObject {
    private final String page;
    private final String code;

    Source(String page, int number, String code) {
      super(URI.create("sample:///Sample" + number + ".java"), Kind.SOURCE);
      this.page = page;
      this.code = code;
    }

    @Override
    public String getName() {
      return page;
    }

    @Override
    public CharSequence getCharContent(boolean ignoreEncodingErrors) {
      return code;
    }

    @Override
    public boolean isNameCompatible(String simpleName, Kind kind) {
      return !simpleName.endsWith("-info"); // A public type needs no file of its own name.
    }
  }

  void addPage(String page, String markdown) throws IOException {
    pages++;
    for (Matcher block = BLOCK.matcher(markdown); block.find(); ) {
      String padding = markdown.substring(0, block.start(1)).replaceAll("[^\\n]", "");
      String head = "package page" + pages + ";" + imports(block.group(1));
      String body = padding + HEADER_LINE.matcher(block.group(1)).replaceAll("");
      String holder = head + "class Sample" + sources.size() + " {" + GIVEN;
      Source types = new Source(page, sources.size(), head + body);
      Source members = new Source(page, sources.size(), holder + body + "}");
      Source statements =
          new Source(page, sources.size(), holder + "void run() throws Exception {" + body + "}}");
      sources.add(
          parses(types) ? types : !parses(statements) && parses(members) ? members : statements);
    }
  }

  int count() {
    return sources.size();
  }

  /** Returns each error with its page and line. */
  List<String> compileInto(Path output) {
    DiagnosticCollector<JavaFileObject> found = new DiagnosticCollector<>();
    task(found, sources, "-d", output.toString()).call();
    return errors(found);
  }

  private static String imports(String block) {
    String own =
        HEADER_LINE
            .matcher(block)
            .results()
            .filter(line -> line.group(1).equals("import"))
            .map(line -> line.group())
            .collect(Collectors.joining());
    return ASSUMED_IMPORTS.stream()
        .filter(
            name ->
                name.endsWith("*") || !own.contains(name.substring(name.lastIndexOf('.')) + ";"))
        .map(name -> "import " + name + ";")
        .collect(Collectors.joining("", own, ""));
  }

  private static boolean parses(Source source) throws IOException {
    DiagnosticCollector<JavaFileObject> found = new DiagnosticCollector<>();
    task(found, List.of(source)).parse();
    return errors(found).isEmpty();
  }

  private static JavacTask task(
      DiagnosticCollector<JavaFileObject> found, List<Source> sources, String... more) {
    List<String> options = new ArrayList<>(List.of("-source", "17", "-proc:none"));
    options.addAll(List.of(more));
    return (JavacTask)
        ToolProvider.getSystemJavaCompiler().getTask(null, null, found, options, null, sources);
  }

  private static List<String> errors(DiagnosticCollector<JavaFileObject> found) {
    return found.getDiagnostics().stream()
        .filter(each -> each.getKind() == Diagnostic.Kind.ERROR)
        .map(Object::toString)
        .toList();
  }
}
