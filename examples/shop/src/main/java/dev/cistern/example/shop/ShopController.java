package dev.cistern.example.shop;

import dev.cistern.example.shop.Quotes.Format;
import dev.cistern.example.shop.Quotes.Quote;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

@RestController
class ShopController {
  private final Books books;
  private final Quotes quotes;

  ShopController(Books books, Quotes quotes) {
    this.books = books;
    this.quotes = quotes;
  }

  @PutMapping("/books/{id}")
  Book save(@PathVariable long id, @RequestParam String title) {
    return quotes.save(id, title);
  }

  @GetMapping("/books/{id}")
  ResponseEntity<Book> book(@PathVariable long id) {
    return ResponseEntity.of(books.findById(id));
  }

  @GetMapping("/books/{id}/quote")
  ResponseEntity<Quote> quote(
      @PathVariable long id, @RequestParam(defaultValue = "PAPER") Format format) {
    return ResponseEntity.of(quotes.quote(id, format));
  }

  @GetMapping("/computed")
  long computed() {
    return quotes.computed();
  }
}
