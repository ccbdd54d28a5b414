package dev.cistern.spring.hibernate;

import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.util.HashSet;
import java.util.Set;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.CacheConcurrencyStrategy;

@Entity
@Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "authors")
public class Author {
  @Id long id;
  String name;

  @ElementCollection
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "titles")
  Set<String> titles = new HashSet<>();

  protected Author() {}

  Author(long id, String name, String title) {
    this.id = id;
    this.name = name;
    titles.add(title);
  }
}
