package dev.cistern.example.shop;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** Prices books, which stands for any work that is too dear to repeat after a restart. */
@Service
public class Quotes {
  /** An enum's hash code differs in each JVM. Cistern finds keys that hold one all the same. */
  public enum Format {
    PAPER,
    AUDIO
  }

  /** A record is stored without being {@code Serializable}. */
  public record Quote(String title, Format format, int cents) {}

  private final Books books;
  private final AtomicLong computed = new AtomicLong();

  Quotes(Books books) {
    this.books = books;
  }

  @Cacheable(cacheNames = "quotes", sync = true)
  public Optional<Quote> quote(long id, Format format) {
    computed.incrementAndGet();
    int centsPerLetter = format == Format.AUDIO ? 150 : 100;
    return books
        .findById(id)
        .map(Book::getTitle)
        .map(title -> new Quote(title, format, title.length() * centsPerLetter));
  }

  @Transactional
  @CacheEvict(cacheNames = "quotes", allEntries = true)
  public Book save(long id, String title) {
    return books.save(new Book(id, title));
  }

  /** Returns how often this process has run {@link #quote}. */
  public long computed() {
    return computed.get();
  }
}
