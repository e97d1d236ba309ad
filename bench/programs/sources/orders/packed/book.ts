import { derive, type Gc, type i32, Trace } from "derive-trace";
import { heap } from "./heap.js";
import { Level, Order, type Side } from "./level.js";

export const PRICES = 2000;

@derive(Trace)
export class Book {
  readonly byId = heap.allocMap<i32, Gc<Order>>();
  private readonly levels = heap.allocArrayWith(PRICES, () => heap.alloc(new Level()));
  private readonly best = { buy: -1, sell: PRICES };

  constructor(private readonly onTrade: (price: number, quantity: number) => void) {}

  place(id: number, side: Side, price: number, quantity: number): void {
    const other = side === "buy" ? "sell" : "buy";
    while (quantity > 0 && (side === "buy" ? this.best.sell <= price : this.best.buy >= price)) {
      const resting = this.levels.value.get(this.best[other]).value.first;
      if (resting?.value.side !== other) {
        this.best[other] += side === "buy" ? 1 : -1;
        continue;
      }
      const traded = Math.min(quantity, resting.value.quantity);
      this.onTrade(resting.value.price, traded);
      quantity -= traded;
      if ((resting.value.quantity -= traded) === 0) this.cancel(resting.value.id);
    }
    if (quantity === 0) return;
    const order = heap.alloc(new Order(id, side, price, quantity));
    this.levels.value.get(price).value.add(order);
    this.byId.value.set(id, order);
    this.best[side] = (side === "buy" ? Math.max : Math.min)(this.best[side], price);
  }

  cancel(id: number): void {
    const order = this.byId.value.get(id);
    if (!order) return;
    this.levels.value.get(order.value.price).value.remove(order);
    this.byId.value.delete(id);
  }
}
