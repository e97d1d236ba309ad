// An exchange's order book, with over a million resting orders, under a stream of orders and cancellations.
import { measure, random } from "../../harness.js";
import { Book, PRICES } from "./book.js";

measure(() => {
  let turnover = 0;
  const book = new Book((price, quantity) => (turnover += price * quantity));
  for (let id = 0; id < 3_000_000; id++) {
    const side = random(2) === 0 ? "buy" : "sell";
    const distance = random(500) - 40;
    book.place(id, side, PRICES / 2 + (side === "buy" ? -distance : distance), 1 + random(100));
    if (random(2) === 0) book.cancel(random(id));
  }
  return turnover + book.byId.size;
});
