package dev.cistern.internal.cli;

/** What the process tells a script. */
enum ExitStatus {
  OK(0),
  DAMAGED(1),
  BAD_INPUT(2),
  IN_USE(3),
  NEWER_FORMAT(4),
  FAILED(70),
  INTERRUPTED(130);

  final int code;

  ExitStatus(int code) {
    this.code = code;
  }
}
