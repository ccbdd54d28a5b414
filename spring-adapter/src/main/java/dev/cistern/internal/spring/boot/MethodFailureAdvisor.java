package dev.cistern.internal.spring.boot;

import dev.cistern.internal.spring.MethodFailures;
import java.lang.reflect.Method;
import java.util.concurrent.CompletableFuture;
import org.aopalliance.intercept.MethodInterceptor;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.support.StaticMethodMatcherPointcutAdvisor;
import org.springframework.cache.annotation.AnnotationCacheOperationSource;
import org.springframework.cache.interceptor.CacheOperationSource;
import org.springframework.util.ClassUtils;
import org.springframework.util.CollectionUtils;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Lets the caller of an asynchronous cached method see the method's own exception, where Spring
 * would show {@linkplain MethodFailures its wrapper}. It runs outside Spring's cache interceptor.
 */
final class MethodFailureAdvisor extends StaticMethodMatcherPointcutAdvisor {
  private static final long serialVersionUID = 1L;
  private static final boolean HAS_REACTOR =
      ClassUtils.isPresent(
          "reactor.core.publisher.Mono", MethodFailureAdvisor.class.getClassLoader());

  private final CacheOperationSource operations = new AnnotationCacheOperationSource(false);

  MethodFailureAdvisor() {
    super((MethodInterceptor) invocation -> unwrapFailure(invocation.proceed()));
    setOrder(HIGHEST_PRECEDENCE + 2); // AspectJ advice needs Spring's own first advisor ahead.
  }

  @Override
  public boolean matches(Method method, Class<?> targetClass) {
    Class<?> type = method.getReturnType();
    return (type == CompletableFuture.class || (HAS_REACTOR && Publishers.includes(type)))
        && !CollectionUtils.isEmpty(operations.getCacheOperations(method, targetClass));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It goes to the method's caller.
  private static @Nullable Object unwrapFailure(@Nullable Object result) {
    if (result instanceof CompletableFuture<?> future) {
      return future.exceptionallyCompose(
          failure -> CompletableFuture.failedFuture(MethodFailures.unwrap(failure)));
    }
    return HAS_REACTOR ? Publishers.unwrapFailure(result) : result;
  }

  /** A class of its own, so that Reactor loads only when it is used. */
  private static final class Publishers {
    static boolean includes(Class<?> type) {
      return type == Mono.class || type == Flux.class;
    }

    static @Nullable Object unwrapFailure(@Nullable Object result) {
      if (result instanceof Mono<?> mono) {
        return mono.onErrorMap(MethodFailures::unwrap);
      }
      return result instanceof Flux<?> flux ? flux.onErrorMap(MethodFailures::unwrap) : result;
    }
  }
}
