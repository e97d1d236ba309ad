export type Side = "buy" | "sell";

export class Order {
  previous: Order | null = null;
  next: Order | null = null;
  constructor(
    readonly id: number,
    readonly side: Side,
    readonly price: number,
    public quantity: number,
  ) {}
}

/** The orders at one price, oldest first. */
export class Level {
  first: Order | null = null;
  private last: Order | null = null;

  add(order: Order): void {
    order.previous = this.last;
    if (this.last) this.last.next = order;
    else this.first = order;
    this.last = order;
  }

  remove(order: Order): void {
    const { previous, next } = order;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
  }
}
