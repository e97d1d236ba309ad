import { derive, type Gc, type i32, Packed, Trace } from "derive-trace";

export type Side = "buy" | "sell";

@derive(Trace, Packed)
export class Order {
  previous: Gc<Order> | null = null;
  next: Gc<Order> | null = null;
  constructor(
    readonly id: i32,
    readonly side: Side,
    readonly price: i32,
    public quantity: i32,
  ) {}
}

/** The orders at one price, oldest first. */
@derive(Trace, Packed)
export class Level {
  first: Gc<Order> | null = null;
  private last: Gc<Order> | null = null;

  add(order: Gc<Order>): void {
    order.value.previous = this.last;
    if (this.last) this.last.value.next = order;
    else this.first = order;
    this.last = order;
  }

  remove(order: Gc<Order>): void {
    const { previous, next } = order.value;
    if (previous) previous.value.next = next;
    else this.first = next;
    if (next) next.value.previous = previous;
    else this.last = previous;
  }
}
