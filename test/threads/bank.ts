// What the threads of these tests share, in Node and in Chromium: accounts whose balances always add up.
import { derive, type Gc, type GcMap, type GcVec, type i32, Packed, Trace } from "derive-trace";
import type { Agc, SharedHeap } from "derive-trace/sync";

@derive(Trace, Packed)
export class Account {
  bank: Gc<Bank> | null = null;
  constructor(
    public name: string,
    public balance: i32,
  ) {}
}

@derive(Trace, Packed)
export class Bank {
  constructor(
    public accounts: GcVec<Gc<Account>>,
    public positions: GcMap<Gc<Account>, i32>,
  ) {}
}

export const classes = [Account, Bank];
export const TOTAL = 2000;
const ACCOUNTS = 20;

export function openBank(heap: SharedHeap): Agc<Bank> {
  return heap.write((writer) => {
    const bank = writer.alloc(new Bank(writer.allocVec(), writer.allocMap()));
    for (let index = 0; index < ACCOUNTS; index++) {
      const account = writer.alloc(new Account(`account ${index}`, TOTAL / ACCOUNTS));
      account.value.bank = bank;
      bank.value.positions.value.set(account, bank.value.accounts.value.push(account) - 1);
    }
    return writer.share(bank);
  });
}

/** Throws if it sees a write half done, or anything out of place. */
export function audit({ accounts, positions }: Bank): number {
  return [...accounts.value].reduce((sum, account, index) => {
    if (account.value.name !== `account ${index}` || positions.value.get(account) !== index)
      throw new Error(`Account ${index} is wrong.`);
    return sum + account.value.balance;
  }, 0);
}

/** Replaces one account, which leaves a cycle of garbage behind. */
export function transfer(heap: SharedHeap, shared: Agc<Bank>, from: number, to: number): void {
  heap.write((writer) => {
    const bank = writer.open(shared);
    const { accounts, positions } = bank.value;
    accounts.value.get(to % ACCOUNTS).value.balance += 7;
    const old = accounts.value.get(from % ACCOUNTS);
    const fresh = writer.alloc(new Account(old.value.name, old.value.balance - 7));
    fresh.value.bank = bank;
    positions.value.set(fresh, from % ACCOUNTS).delete(old);
    accounts.value.set(from % ACCOUNTS, fresh);
  });
}

/** A seeded mix of every operation. Returns how many writes it made. */
export function churn(heap: SharedHeap, shared: Agc<Bank>, seed: number, steps: number): number {
  let state = seed;
  const random = (): number => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 16;
  let writes = 0;
  for (let step = 0; step < steps; step++) {
    const choice = random() % 20;
    using own = choice % 2 ? shared.clone() : heap.receive(shared.send());
    if (choice === 0) {
      heap.collect();
    } else if (choice < 6) {
      transfer(heap, own, random(), random());
      writes++;
    } else {
      using guard = own.tryRead() ?? own.read();
      if (audit(guard.value) !== TOTAL) throw new Error("The balances do not add up.");
    }
  }
  return writes;
}
