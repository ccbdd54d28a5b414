package dev.cistern.internal.spring;

import org.springframework.util.ClassUtils;
import reactor.core.scheduler.Schedulers;

/** Knows the threads that must not wait for a device. */
final class EventLoops {
  private static final boolean HAS_REACTOR =
      ClassUtils.isPresent("reactor.core.scheduler.Schedulers", EventLoops.class.getClassLoader());

  /** By name, which also finds the shaded copies of Netty. */
  private static final ClassValue<Boolean> IS_NETTY_THREAD =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          Class<?> parent = type.getSuperclass();
          return type.getName().endsWith(".util.concurrent.FastThreadLocalThread")
              || (parent != null && get(parent));
        }
      };

  private EventLoops() {}

  static boolean isCurrent() {
    return (HAS_REACTOR && Schedulers.isInNonBlockingThread())
        || IS_NETTY_THREAD.get(Thread.currentThread().getClass());
  }
}
