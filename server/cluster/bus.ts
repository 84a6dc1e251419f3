import type { Logger } from "pino";
import type { Bus, Subscription } from "../room/needs.ts";
import type { Monitor } from "../util/monitor.ts";

/** Carries text between processes, in the order in which each sends it. It keeps nothing. */
export interface Backplane {
  /** Why it cannot do its job now, in words that anyone may see; otherwise undefined. */
  readonly fault: string | undefined;
  onText: (topic: string, text: string) => void;
  /** Resolves with the number of processes that were listening, this one included. */
  publish(topic: string, text: string): Promise<number>;
  /** It lasts through outages, even if it fails now. */
  subscribe(topic: string): Promise<void>;
  unsubscribe(topic: string): void;
  close(): Promise<void>;
}

export interface BusOptions {
  readonly processId: string;
  /** None for a server that runs alone. */
  readonly backplane: Backplane | undefined;
  readonly monitor: Monitor;
  readonly log: Logger;
}

interface Topic {
  readonly listeners: Set<(message: never) => void>;
  readonly ready: Promise<void>;
}

/** Listeners in this process get a message within the call, whatever the backplane does. Others get it through that. */
export class ProcessBus implements Bus {
  readonly #options: BusOptions;
  readonly #topics = new Map<string, Topic>();
  /** Starts each text, so that a process skips its own. */
  readonly #signature: string;

  constructor(options: BusOptions) {
    this.#options = options;
    this.#signature = `${options.processId} `;
    if (options.backplane) options.backplane.onText = (topic, text) => this.#receive(topic, text);
  }

  publish(topic: string, message: unknown): void {
    // The backplane logs its own faults.
    if (this.#options.backplane) this.sendToOthers(topic, message).catch(() => {});
    this.#deliver(topic, message);
  }

  /** Resolves with the number of other processes that were listening. */
  async sendToOthers(topic: string, message: unknown): Promise<number> {
    const { backplane, monitor } = this.#options;
    if (!backplane) return 0;
    const own = Number(this.#topics.has(topic));
    try {
      return (await backplane.publish(topic, this.#signature + JSON.stringify(message))) - own;
    } catch (error) {
      monitor.drop("publish");
      throw error;
    }
  }

  subscribe(name: string, listener: (message: never) => void): Subscription {
    const { backplane } = this.#options;
    const topic = this.#topics.get(name) ?? {
      listeners: new Set(),
      ready: backplane?.subscribe(name).catch(() => {}) ?? Promise.resolve(),
    };
    this.#topics.set(name, topic);
    topic.listeners.add(listener);
    const close = (): void => {
      if (!topic.listeners.delete(listener) || topic.listeners.size > 0) return;
      this.#topics.delete(name);
      backplane?.unsubscribe(name);
    };
    return { ready: topic.ready, close };
  }

  #receive(topic: string, text: string): void {
    if (text.startsWith(this.#signature)) return;
    try {
      this.#deliver(topic, JSON.parse(text.slice(text.indexOf(" ") + 1)));
    } catch (err) {
      this.#options.log.error({ err, topic }, "A message from another process could not be read");
    }
  }

  #deliver(topic: string, message: unknown): void {
    for (const listener of this.#topics.get(topic)?.listeners ?? []) listener(message as never);
  }
}
