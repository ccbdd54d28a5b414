package dev.cistern.internal.cli;

/** Ends a command with one message for the user. */
final class CommandFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  final ExitStatus status;

  CommandFailure(ExitStatus status, String message) {
    super(message);
    this.status = status;
  }

  static CommandFailure badInput(String message) {
    return new CommandFailure(ExitStatus.BAD_INPUT, message);
  }
}
