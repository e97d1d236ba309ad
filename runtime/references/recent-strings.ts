const BITS = 6;

/** The long strings that have been read lately, by their addresses. A loop over a text reads it again at every turn. */
export class RecentStrings {
  private readonly addresses = new Array<number>(1 << BITS).fill(0);
  private readonly texts = new Array<string>(1 << BITS).fill("");
  private readonly areOld = new Array<boolean>(1 << BITS).fill(false);

  get(address: number): string | undefined {
    const place = placeOf(address);
    return this.addresses[place] === address ? this.texts[place] : undefined;
  }

  set(address: number, text: string, isOld: boolean): void {
    const place = placeOf(address);
    // No call from here on.
    this.addresses[place] = address;
    this.texts[place] = text;
    this.areOld[place] = isOld;
  }

  /** After a young collection, which moves no other. */
  forgetYoung(): void {
    for (let place = 0; place < 1 << BITS; place++) {
      if (this.areOld[place]) continue;
      this.addresses[place] = 0;
      this.texts[place] = "";
    }
  }
}

function placeOf(address: number): number {
  return Math.imul(address, 0x9e3779b1) >>> (32 - BITS);
}
