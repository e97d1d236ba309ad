/** For `map`, `take` and the rest, where the host has them. */
export function inheritIteratorHelpers({ prototype }: { readonly prototype: object }): void {
  Object.setPrototypeOf(prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object);
}
