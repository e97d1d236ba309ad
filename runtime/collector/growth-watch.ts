import { AllocationProbe } from "../host/allocation.js";
import { now } from "../host/clock.js";
import { hasStack } from "../host/stack.js";
import { Gauges } from "../ordinary/gauges.js";
import { joins, lowerJoinAlarm, takeJoinedBytes } from "../ordinary/joins.js";
import type { Ledger } from "../ordinary/ledger.js";
import { valuesIn } from "../references/frame-slots.js";
import { rootFrames } from "../references/inserted-roots.js";
import type { Parts } from "./parts.js";

/** Sixteen doublings take a string from nothing to 64 kB. */
const MOST_STEPS_PER_TICK = 16;
const MOST_STEPS_PER_PROBE = 1024;
/** Asking the host and the clock takes about a sixtieth of this. */
const MS_PER_PROBE = 0.05;
/** Reading a gauge takes about a sixtieth of this. */
const MS_PER_GAUGE = 0.002;
/** The part of a program's time that may go to looks which nothing has made necessary, and how much can be saved up. */
const SHARE_OF_TIME = 0.01;
const MOST_CREDIT_MS = 4;
/** A program makes this much garbage in the time that it takes to survey a small heap a few times. */
const LEAST_HOST_BYTES = 1 << 18;
const SURVEYED_BYTES_PER_MS = 500_000;
const NEAREST = 8;
/** The times above are for up to this much room. A heap with more can look as much less often, up to a point. */
const USUAL_ROOM = 16 << 20;
const MOST_EASE = 16;

/**
 * Finds ordinary objects that grow in place, which no allocator hears of, in a heap with a limit. Only a survey of the
 * whole heap can tell for sure, so cheaper signs say when one is needed: what the host has allocated, gauges on
 * what is near the roots, the results of joins, and the rate of growth between the last two surveys.
 */
export class GrowthWatch {
  private readonly ledger: Ledger;
  private readonly gauges = new Gauges();
  private readonly host = new AllocationProbe();
  private stepsPerTick = 1;
  private gaugesPerTick = 1;
  private stepsSinceProbe = 0;
  private stepsPerProbe = 1;
  private probedAt = now();
  private creditMs = MOST_CREDIT_MS;
  /** The ledger's figure when the gauges were placed. Another means that there are new objects. */
  private bytesAtPlacing = 0;
  private hasGauges = false;
  private liveBytes = 0;
  private surveyMs = 0;
  private stepsSinceSurvey = 0;
  private bytesPerStep = 0;
  private stepsPerSurvey = Infinity;
  private hostBytes = 0;
  /** The largest result of a join that has been counted, and may still be alive. */
  private joinedBytes = 0;

  constructor(
    private readonly parts: Parts,
    /** Measures what is reachable, frees nothing, and returns all the bytes that count toward the limit. */
    private readonly survey: (keep: readonly unknown[]) => number,
  ) {
    this.ledger = parts.ordinary.ledger;
  }

  /** Called by the safepoint at which the ledger's countdown ends. */
  tick(keep: readonly unknown[]): void {
    const { ledger } = this;
    this.stepsSinceProbe += this.stepsPerTick - Math.max(0, ledger.countdown);
    const hasGrown = (joins.bytes > 0 && this.countJoin()) || this.readGauges();
    const { wantsGauges } = this;
    if (hasGrown || wantsGauges || this.stepsSinceProbe >= this.stepsPerProbe) this.probe(keep, hasGrown);
    const backedOff = Math.min(this.stepsPerTick * 2, MOST_STEPS_PER_TICK, this.stepsPerProbe) | 0;
    ledger.countdown = this.stepsPerTick = hasGrown || wantsGauges ? 1 : backedOff;
  }

  afterCollection(liveBytes: number): void {
    // They would keep dead objects from the host.
    this.gauges.clear(true);
    this.hasGauges = false;
    this.restartFrom(liveBytes);
  }

  /** How much may be added unseen. With the error of the estimates, that keeps the heap under twice its limit. */
  private get allowance(): number {
    const { maxBytes } = this.parts.arena;
    return Math.max(maxBytes / 8, (maxBytes * 1.5 - this.liveBytes) / 1.5);
  }

  /** After a collection they are placed whatever the credit, since that costs less than the collection did. */
  private get wantsGauges(): boolean {
    return !this.hasGauges || (this.creditMs > 0 && this.ledger.ordinaryBytes !== this.bytesAtPlacing);
  }

  /** Then it is of no matter how much of what the host has allocated is garbage. */
  private get isHostWithinLimit(): boolean {
    const { arena } = this.parts;
    return this.host.used + arena.packedBytes + this.ledger.externalBytes < arena.maxBytes;
  }

  private get nextSurveyMs(): number {
    return Math.max(this.surveyMs, this.ledger.ordinaryBytes / SURVEYED_BYTES_PER_MS);
  }

  private countJoin(): boolean {
    const growth = takeJoinedBytes() - this.joinedBytes;
    if (growth <= 0) return false;
    this.joinedBytes += growth;
    this.gauges.growth += growth;
    return true;
  }

  private readGauges(): boolean {
    try {
      return this.gauges.read(this.gaugesPerTick);
    } catch {
      // A place has become a getter, or a proxy has been revoked.
      this.gauges.clear(false);
      return false;
    }
  }

  private probe(keep: readonly unknown[], hasGrown: boolean): void {
    const time = now();
    const [steps, elapsedMs] = [this.stepsSinceProbe, time - this.probedAt];
    const allocated = this.host.take(elapsedMs);
    const { allowance } = this;
    const ease = Math.max(1, Math.min(allowance / USUAL_ROOM, MOST_EASE)) | 0;
    this.probedAt = time;
    this.stepsSinceProbe = 0;
    this.stepsSinceSurvey += steps;
    this.hostBytes += allocated;
    if (!hasGrown) lowerJoinAlarm();
    this.creditMs += (elapsedMs * SHARE_OF_TIME) / ease;

    const isNeeded =
      (this.hostBytes >= Math.max(allowance, LEAST_HOST_BYTES) && !this.isHostWithinLimit) ||
      this.gauges.growth >= allowance ||
      this.stepsSinceSurvey >= this.stepsPerSurvey;
    // A rising gauge is reason enough for what can be afforded. Else a survey waits until the credit is more than full.
    const canAfford = this.creditMs > (hasGrown ? 0 : MOST_CREDIT_MS) + this.nextSurveyMs;
    const wantsGauges = this.wantsGauges || (this.creditMs > 0 && (hasGrown || canAfford));
    if ((isNeeded || canAfford || wantsGauges) && hasStack()) {
      if (isNeeded || canAfford) this.runSurvey(keep);
      if (wantsGauges) this.placeGauges(keep);
      this.host.take(0);
      this.probedAt = now();
      this.creditMs = Math.min(this.creditMs - (this.probedAt - time) + (isNeeded ? this.surveyMs : 0), MOST_CREDIT_MS);
    }

    const scale = Math.min(2, (MS_PER_PROBE * ease) / elapsedMs, allowance / 4 / allocated);
    const untilSurvey = this.stepsPerSurvey - this.stepsSinceSurvey;
    this.stepsPerProbe = Math.max(1, Math.floor(Math.min(steps * scale, untilSurvey, MOST_STEPS_PER_PROBE))) || 1;
    this.gaugesPerTick = Math.max(1, ((elapsedMs / steps) * this.stepsPerTick) / MS_PER_GAUGE) | 0;
    this.gauges.readingsPerTurn = ease;
  }

  private runSurvey(keep: readonly unknown[]): void {
    const start = now();
    this.restartFrom(this.survey(keep));
    this.surveyMs = now() - start;
  }

  private placeGauges(keep: readonly unknown[]): void {
    const frames = rootFrames();
    const nearest = frames.length > 2 * NEAREST ? [...frames.slice(0, NEAREST), ...frames.slice(-NEAREST)] : frames;
    this.gauges.placeNear([
      ...keep.slice(0, NEAREST),
      ...this.parts.roots.list
        .slice(-NEAREST)
        .map((root) => root.gc)
        .reverse(),
      ...nearest.flatMap((frame) => valuesIn(frame)),
    ]);
    this.bytesAtPlacing = this.ledger.ordinaryBytes;
    this.hasGauges = true;
  }

  private restartFrom(liveBytes: number): void {
    const steps = this.stepsSinceSurvey + this.stepsSinceProbe;
    // A collection often follows a survey at once.
    if (steps > 0) this.bytesPerStep = (liveBytes - this.liveBytes) / steps;
    this.liveBytes = liveBytes;
    this.joinedBytes = Math.min(this.joinedBytes, liveBytes);
    this.stepsPerSurvey = this.bytesPerStep > 0 ? this.allowance / this.bytesPerStep : Infinity;
    this.stepsSinceSurvey = this.hostBytes = this.gauges.growth = 0;
  }
}
