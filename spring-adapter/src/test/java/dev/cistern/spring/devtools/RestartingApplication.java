package dev.cistern.spring.devtools;

import dev.cistern.spring.Apps;
import java.io.Serializable;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.springframework.boot.devtools.restart.Restarter;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Import;

/** Has devtools restart it twice, and prints what each run sees. */
@Import(Apps.Caching.class)
public class RestartingApplication {
  enum Format {
    PAPER
  }

  record Book(int writtenInRun) implements Serializable {}

  @Cacheable(cacheNames = "books", key = "#format")
  public CompletableFuture<Book> find(Format format, int run) {
    return CompletableFuture.completedFuture(new Book(run));
  }

  public static void main(String[] arguments) {
    List<String> leftOver =
        Thread.getAllStackTraces().keySet().stream()
            .map(Thread::getName)
            .filter(name -> name.startsWith("cistern"))
            .toList();
    ConfigurableApplicationContext context = Apps.app(RestartingApplication.class).run(arguments);
    int run = Integer.getInteger("run", 1);
    Book book = context.getBean(RestartingApplication.class).find(Format.PAPER, run).join();
    System.out.printf(
        "run %d: %s, %s, threads left %s%n",
        run, book, book.getClass().getClassLoader().getClass().getSimpleName(), leftOver);
    if (run == 3) {
      context.close();
      System.exit(0);
    }
    System.setProperty("run", String.valueOf(run + 1));
    new Thread(Restarter.getInstance()::restart).start();
  }
}
