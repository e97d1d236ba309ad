/**
 * The first release compiled loops twice, and its output asks a region for leave to run the second copy. Without that it
 * runs the loop as written.
 */
class Region {
  enter(): undefined {
    return undefined;
  }

  abort(): void {}
}

export const bare = { Region } as const;
