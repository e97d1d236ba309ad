import { Level, Order, type Side } from "./level.js";

export const PRICES = 2000;

export class Book {
  readonly byId = new Map<number, Order>();
  private readonly levels = Array.from({ length: PRICES }, () => new Level());
  private readonly best = { buy: -1, sell: PRICES };

  constructor(private readonly onTrade: (price: number, quantity: number) => void) {}

  place(id: number, side: Side, price: number, quantity: number): void {
    const other = side === "buy" ? "sell" : "buy";
    while (quantity > 0 && (side === "buy" ? this.best.sell <= price : this.best.buy >= price)) {
      const resting = this.levels[this.best[other]].first;
      if (resting?.side !== other) {
        this.best[other] += side === "buy" ? 1 : -1;
        continue;
      }
      const traded = Math.min(quantity, resting.quantity);
      this.onTrade(resting.price, traded);
      quantity -= traded;
      if ((resting.quantity -= traded) === 0) this.cancel(resting.id);
    }
    if (quantity === 0) return;
    const order = new Order(id, side, price, quantity);
    this.levels[price].add(order);
    this.byId.set(id, order);
    this.best[side] = (side === "buy" ? Math.max : Math.min)(this.best[side], price);
  }

  cancel(id: number): void {
    const order = this.byId.get(id);
    if (!order) return;
    this.levels[order.price].remove(order);
    this.byId.delete(id);
  }
}
