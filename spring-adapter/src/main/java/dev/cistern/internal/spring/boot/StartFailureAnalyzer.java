package dev.cistern.internal.spring.boot;

import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Shows a wrong setting or a locked directory as Boot's short report, not as a stack trace. */
final class StartFailureAnalyzer extends AbstractFailureAnalyzer<CacheException> {
  @Override
  protected @Nullable FailureAnalysis analyze(Throwable rootFailure, CacheException cause) {
    StackTraceElement[] trace = cause.getStackTrace();
    String thrower = trace.length == 0 ? "" : trace[0].getClassName();
    return thrower.matches("dev\\.cistern\\.internal\\.(settings|directory|spring)\\..*")
        ? new FailureAnalysis(String.valueOf(cause.getMessage()), null, cause)
        : null;
  }
}
