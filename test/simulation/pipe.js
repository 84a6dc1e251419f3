/** One direction of a connection. What is sent arrives in order, after a delay, unless the pipe is emptied first. */
export class Pipe {
  #clock;
  #to;
  #delayMs;
  #onTheWay = [];
  #stalledUntilMs = 0;
  #cancel;

  /** `to` is the machine at the far end, if any. `delayMs(bytes)` is asked for each thing sent. */
  constructor(clock, to, delayMs) {
    this.#clock = clock;
    this.#to = to;
    this.#delayMs = delayMs;
  }

  send(arrive, bytes = 0) {
    const atMs = this.#clock.nowMs() + this.#delayMs(bytes);
    if (this.#onTheWay.push({ atMs, arrive }) === 1) this.#schedule();
  }

  /** Nothing arrives for a while, and nothing is lost. */
  stall(forMs) {
    this.#stalledUntilMs = Math.max(this.#stalledUntilMs, this.#clock.nowMs() + forMs);
    this.#schedule();
  }

  /** Loses all that is on the way. */
  empty() {
    this.#onTheWay = [];
    this.#schedule();
  }

  #schedule() {
    this.#cancel?.();
    if (this.#onTheWay.length === 0) return;
    this.#cancel = this.#clock.at(Math.max(this.#onTheWay[0].atMs, this.#stalledUntilMs), this.#deliver);
  }

  #deliver = () => {
    const { arrive } = this.#onTheWay.shift();
    this.#schedule();
    if (this.#to) this.#to.run(arrive);
    else arrive();
  };
}
