/** A wait for the shared heap lasted longer than its `lockTimeoutMs`. Nothing was changed. */
export class LockTimeoutError extends Error {
  override readonly name: string = "LockTimeoutError";

  constructor(
    message: string,
    /** The threads that were in the way. */
    readonly threadIds: readonly number[],
  ) {
    super(message);
  }
}
