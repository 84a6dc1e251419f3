import { every, type Cancel, type Clock } from "../../shared/clock.ts";
import { TerrellaError } from "../../shared/errors.ts";
import { errorOf, refusalOf, type Refusal } from "../../shared/protocol/refusal.ts";
import type { Subscription } from "../room/needs.ts";
import type { Monitor } from "../util/monitor.ts";
import type { ProcessBus } from "./bus.ts";

/** A process says this often that it is still working on a call. */
const BEAT_MS = 500;
/** Silence is counted in beats, not by the clock, so that a stall here is not blamed on the other process. */
const MAX_SILENT_BEATS = 3;

type Methods = Record<string, (...args: never[]) => Promise<unknown>>;

type CallMessage =
  | {
      readonly kind: "call";
      readonly id: number;
      readonly from: string;
      readonly name: string;
      readonly args: unknown[];
    }
  | { readonly kind: "working"; readonly id: number }
  | { readonly kind: "answer"; readonly id: number; readonly value?: unknown; readonly refusal?: Refusal };

interface OpenCall {
  silentBeats: number;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

export interface CallOptions<Served> {
  readonly processId: string;
  readonly bus: ProcessBus;
  readonly clock: Clock;
  readonly monitor: Monitor;
  /** What this process answers. */
  readonly served: Served;
}

export const changingOwner = () =>
  new TerrellaError("fenced", "The room is changing owner; try again in a moment.");

/** Calls from one process of a cluster to another, or to itself. */
export class Calls<Served extends Methods> {
  readonly #options: CallOptions<Served>;
  readonly #subscription: Subscription;
  readonly #open = new Map<number, OpenCall>();
  readonly #serving = new Set<{ readonly id: number; readonly from: string }>();
  readonly #stopBeats: Cancel;
  #lastId = 0;

  constructor(options: CallOptions<Served>) {
    this.#options = options;
    this.#subscription = options.bus.subscribe(topicOf(options.processId), (message) =>
      this.#receive(message),
    );
    this.#stopBeats = every(options.clock, BEAT_MS, () => this.#beat());
  }

  get ready(): Promise<void> {
    return this.#subscription.ready;
  }

  /** Fails as `fenced` if there is no such process, and as `timeout` if it falls silent. */
  call<Name extends keyof Served & string>(
    processId: string,
    name: Name,
    ...args: Parameters<Served[Name]>
  ): ReturnType<Served[Name]> {
    const { processId: from, served } = this.#options;
    const result = processId === from ? served[name]!(...args) : this.#callOther(processId, name, args);
    return result as ReturnType<Served[Name]>;
  }

  close(): void {
    this.#stopBeats();
    this.#subscription.close();
    for (const call of this.#open.values())
      call.reject(new TerrellaError("closed", "The server is shutting down."));
  }

  #callOther(processId: string, name: string, args: unknown[]): Promise<unknown> {
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      this.#open.set(id, { silentBeats: 0, resolve, reject });
      this.#send(processId, { kind: "call", id, from: this.#options.processId, name, args }).then(
        (listeners) => {
          if (listeners === 0) reject(changingOwner());
        },
        reject,
      );
    }).finally(() => this.#open.delete(id));
  }

  #send(processId: string, message: CallMessage): Promise<number> {
    return this.#options.bus.sendToOthers(topicOf(processId), message);
  }

  #receive(message: CallMessage): void {
    if (message.kind === "call") return void this.#serve(message);
    const call = this.#open.get(message.id);
    if (!call) return;
    if (message.kind === "working") call.silentBeats = 0;
    else if (message.refusal) call.reject(errorOf(message.refusal));
    else call.resolve(message.value);
  }

  async #serve(call: Extract<CallMessage, { kind: "call" }>): Promise<void> {
    const { served, monitor } = this.#options;
    const { id, from, name, args } = call;
    let answer: CallMessage;
    this.#serving.add(call);
    try {
      if (!Object.hasOwn(served, name))
        throw new TerrellaError("unsupported", "Another process is older; upgrade it.");
      answer = { kind: "answer", id, value: await served[name]!(...(args as never[])) };
    } catch (error) {
      const refusal = error instanceof TerrellaError ? refusalOf(error) : monitor.refusal(error);
      answer = { kind: "answer", id, refusal };
    }
    this.#serving.delete(call);
    // The caller takes a lost answer for silence.
    await this.#send(from, answer).catch(() => {});
  }

  #beat(): void {
    for (const { id, from } of this.#serving) this.#send(from, { kind: "working", id }).catch(() => {});
    for (const call of this.#open.values()) {
      if (++call.silentBeats <= MAX_SILENT_BEATS) continue;
      call.reject(
        new TerrellaError("timeout", "Another process has fallen silent; it may or may not have done this."),
      );
    }
  }
}

function topicOf(processId: string): string {
  return `process:${processId}`;
}
