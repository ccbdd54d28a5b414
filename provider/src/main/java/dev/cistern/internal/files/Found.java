package dev.cistern.internal.files;

import dev.cistern.Tier;
import dev.cistern.internal.flash.LogRecord;

/** A hash's value, which damage may have taken, and the tier that it was read from. */
public record Found(LogRecord record, Tier tier) {}
