package dev.cistern;

/** What a {@link Durability#WARM} cache does when the machine went down while it was open. */
public enum OnPowerLoss {
  /** Opens empty, because the last invalidations may not have reached the device. */
  DISCARD,
  /** Keeps its data and logs a warning. The last second or so of writes may be undone. */
  KEEP
}
