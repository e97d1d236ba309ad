/**
 * The first release compiled loops twice, and its output asks a region for leave to run the second copy. Without that it
 * runs the loop as written.
 */
export class Region {
  enter(): undefined {
    return undefined;
  }

  abort(): void {}
}
