import { textOfUnits } from "../../host/text.js";
import { malformed } from "../format.js";
import { Tag } from "./format.js";

const MORE = 0x80;
/** Up to this length V8 joins strings by copying, which beats a call with a list. */
const SHORT_TEXT = 12;

export class ByteWriter {
  private bytes = new Uint8Array(1024);
  private view = new DataView(this.bytes.buffer);
  private length = 0;

  /** Padded with zeros. */
  get words(): Int32Array {
    return new Int32Array(this.bytes.buffer, 0, Math.ceil(this.length / 4));
  }

  byte(value: number): void {
    if (this.length === this.bytes.length) this.makeRoom(1);
    this.bytes[this.length++] = value;
  }

  /** Seven bits a byte, lowest first, up to 2^53. */
  count(value: number): void {
    let rest = value;
    for (; rest >= 2 ** 31; rest = Math.floor(rest / MORE)) this.byte((rest % MORE) | MORE);
    for (; rest >= MORE; rest >>>= 7) this.byte(rest | MORE);
    this.byte(rest);
  }

  /** NaN has one form. */
  double(value: number): void {
    this.makeRoom(8);
    if (Number.isNaN(value)) this.view.setUint16(this.length + 6, 0x7ff8, true);
    else this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  raw(bytes: Uint8Array): void {
    this.makeRoom(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** With its tag. */
  text(text: string): void {
    const { length } = text;
    let all = 0;
    for (let index = 0; index < length; index++) all |= text.charCodeAt(index);
    const isWide = all > 0xff;
    this.byte(isWide ? Tag.Utf16 : Tag.Latin1);
    this.count(length);
    this.makeRoom(isWide ? length * 2 : length);
    const { bytes } = this;
    let at = this.length;
    for (let index = 0; index < length; index++) {
      bytes[at++] = text.charCodeAt(index);
      if (isWide) bytes[at++] = text.charCodeAt(index) >>> 8;
    }
    this.length = at;
  }

  private makeRoom(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = new Uint8Array(Math.ceil(Math.max(this.length + count, this.bytes.length * 2) / 4) * 4);
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}

export class ByteReader {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private at = 0;

  constructor({ buffer }: Int32Array) {
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
  }

  get left(): number {
    return this.bytes.length - this.at;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  /** Takes the next byte if it is this one. */
  skips(value: number): boolean {
    return this.bytes[this.at] === value && ++this.at > 0;
  }

  count(): number {
    let byte = this.byte();
    if (byte < MORE) return byte;
    let value = byte - MORE;
    for (let scale = MORE; byte >= MORE; scale *= MORE) {
      byte = this.byte();
      value += (byte % MORE) * scale;
      if (!(value <= Number.MAX_SAFE_INTEGER)) malformed("a number is too large");
    }
    return value < 2 ** 31 ? value | 0 : value;
  }

  double(): number {
    return this.view.getFloat64(this.take(8), true);
  }

  /** A window on the file. */
  raw(count: number): Uint8Array {
    const start = this.take(count);
    return this.bytes.subarray(start, start + count);
  }

  /** After its tag. */
  text(isWide: boolean): string {
    const length = this.count();
    if (isWide) return textOfUnits(new Uint16Array(this.raw(length * 2).slice().buffer));
    if (length > SHORT_TEXT) return textOfUnits(this.raw(length));
    let text = "";
    for (let at = this.take(length); at < this.at; at++) text += String.fromCharCode(this.bytes[at]);
    return text;
  }

  requireEnd(): void {
    if (this.left >= 4 || this.raw(this.left).some((byte) => byte !== 0)) malformed("it goes on after its last object");
  }

  private take(count: number): number {
    const { at } = this;
    if (count > this.bytes.length - at) malformed("its last object is cut off");
    this.at = at + count;
    return at;
  }
}
