package dev.cistern.internal.spring;

import java.util.concurrent.CompletionException;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;

/**
 * Spring wraps what a cached method throws, and unwraps it only on the caller's thread. A method
 * that is called after a lookup on another thread would show its caller the wrapper.
 */
public final class MethodFailures {
  private MethodFailures() {}

  /** Returns what the method threw if the failure is Spring's wrapper, or else the failure. */
  public static Throwable unwrap(Throwable failure) {
    Throwable inner = failure instanceof CompletionException ? failure.getCause() : failure;
    return inner instanceof ThrowableWrapper wrapper ? wrapper.getOriginal() : failure;
  }
}
