package dev.cistern.internal.jcache;

import dev.cistern.internal.settings.Settings;
import java.net.URI;
import java.util.Properties;
import javax.cache.spi.CachingProvider;

/**
 * What a manager is opened with.
 *
 * @param properties what {@code getProperties()} returns; only {@code settings} has any effect
 */
public record ManagerSpec(
    CachingProvider provider,
    URI uri,
    ClassLoader classLoader,
    Properties properties,
    Settings settings) {}
