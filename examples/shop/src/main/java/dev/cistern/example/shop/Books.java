package dev.cistern.example.shop;

import org.springframework.data.repository.CrudRepository;

interface Books extends CrudRepository<Book, Long> {}
