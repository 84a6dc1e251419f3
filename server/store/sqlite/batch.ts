import { messageOf, TerrellaError, type ErrorCode } from "../../../shared/errors.ts";
import { formatChanged } from "../rules.ts";
import { explain, sqliteCodeOf, type Connection } from "./connection.ts";
import { Reads } from "./reads.ts";
import { MIGRATIONS } from "./schema.ts";
import { WorldWrites } from "./world-writes.ts";
import { Writes } from "./writes.ts";

type Public<T> = Pick<T, keyof T>;
export type Methods = Public<Reads> & Public<Writes> & Public<WorldWrites>;

export interface Call {
  readonly method: keyof Methods;
  readonly args: unknown[];
}

/** `unknown` marks a write that may have happened. */
export type Answer = { result: unknown } | { code: ErrorCode; message: string; unknown?: boolean };

/** Runs calls in their order, on this thread or another. */
export interface Runner {
  run(call: Call, onAnswer: (answer: Answer) => void): void;
  /** Waits for the calls already made. */
  close(): Promise<void>;
}

export function isWrite({ method }: Call): boolean {
  return !(method in Reads.prototype);
}

export function failure(error: unknown, path: string): Answer {
  const known = error instanceof TerrellaError || sqliteCodeOf(error) || /malformed/.test(messageOf(error));
  if (!known) return { code: "internal", message: `The store failed: ${messageOf(error)}` };
  const { code, message } = explain(error, path);
  // What could not be synced is in the log all the same, where the next start may find it.
  return { code, message, unknown: /FSYNC/.test(sqliteCodeOf(error) ?? "") };
}

/** Returns a function that answers some calls, in one transaction if any of them writes. */
export function batchRunner(db: Connection): (calls: Call[]) => Answer[] {
  const parts = [new Reads(db), new Writes(db), new WorldWrites(db)];

  function invoke({ method, args }: Call): Answer {
    const part = parts.find((each) => method in each)!;
    return { result: Reflect.apply(Reflect.get(part, method) as () => unknown, part, args) };
  }

  function read(call: Call): Answer {
    try {
      return invoke(call);
    } catch (error) {
      return failure(error, db.path);
    }
  }

  /** A call that fails undoes only itself; a fault of the database ends the whole batch. */
  function write(call: Call): Answer {
    db.run("SAVEPOINT call");
    let answer: Answer;
    try {
      answer = invoke(call);
    } catch (error) {
      if (/FULL|IOERR|CORRUPT|NOMEM/.test(sqliteCodeOf(error) ?? "")) throw error;
      db.run("ROLLBACK TO call");
      answer = failure(error, db.path);
    }
    db.run("RELEASE call");
    return answer;
  }

  return (calls) => {
    if (!calls.some(isWrite)) return calls.map(read);
    try {
      return db.transaction(() => {
        const format = db.get<{ user_version: number }>("SELECT * FROM pragma_user_version")!.user_version;
        if (format !== MIGRATIONS.length) throw formatChanged(format);
        return calls.map((call) => (isWrite(call) ? write(call) : read(call)));
      });
    } catch (error) {
      // The reads are made again, since they may have seen writes that are now rolled back.
      return calls.map((call) => (isWrite(call) ? failure(error, db.path) : read(call)));
    }
  };
}
