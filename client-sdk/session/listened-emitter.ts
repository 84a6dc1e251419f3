import { EventEmitter } from "eventemitter3";

type Listen<Events extends object, Self> = <Name extends EventEmitter.EventNames<Events>>(
  name: Name,
  listener: EventEmitter.EventListener<Events, Name>,
  context?: unknown,
) => Self;

/** An emitter that tells its owner of each new listener, which eventemitter3 does not. */
export class ListenedEmitter<Events extends object> extends EventEmitter<Events> {
  constructor(onListener: (name: EventEmitter.EventNames<Events>) => void) {
    super();
    for (const method of ["on", "once", "addListener"] as const) {
      const listen = this[method].bind(this);
      const value: Listen<Events, this> = (name, listener, context) => {
        onListener(name);
        return listen(name, listener, context);
      };
      Object.defineProperty(this, method, { value, writable: true, configurable: true });
    }
  }
}
