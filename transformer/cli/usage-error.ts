/** Ends the command with exit code 1. Its message is empty if the cause has been printed as `tsc` prints it. */
export class UsageError extends Error {}
