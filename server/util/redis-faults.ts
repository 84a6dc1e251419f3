// Redis's and the network's errors, in an operator's words.

import { messageOf } from "../../shared/errors.ts";

export interface RedisFault {
  /** Finishes "Redis …". It names no address or user, so `/readyz` and players may see it. */
  readonly cause: string;
  readonly mend: string;
}

/** The rules of an ACL user that can do all that Terrella does. docs/redis.md gives the same. */
export const ACL_RULES =
  "resetkeys ~terrella:* resetchannels &terrella:* " +
  "+@read +@write +@scripting +@pubsub +@transaction +@connection -@dangerous +time +info";

const fault = (cause: string, mend: string): RedisFault => ({ cause, mend });

const addToUrl = (parameters: string) => `Add ${parameters} to the URL, after a ? or, if it has one, an &.`;

export const LOADING = fault("is loading its data", "Wait until it has.");
export const REPLICA = fault("is a replica, and takes no writes", "Give the address of the primary.");
export const NOT_PERMITTED = fault(
  "does not permit a command, key or channel that Terrella needs",
  "Give Terrella a user of its own, as in redis://NAME:PASSWORD@HOST, and keep it in Redis's settings or ACL " +
    `file. At redis-cli's prompt: ACL SETUSER NAME on >PASSWORD ${ACL_RULES}`,
);

/** The first pattern that matches an error's code or text names its fault. */
const FAULTS: [RegExp, RedisFault][] = [
  [/\bLOADING\b/, LOADING],
  [/\b(READONLY|MASTERDOWN)\b/, REPLICA],
  [/\bNOPERM\b|user executing the script can't|ACL failure in script/, NOT_PERMITTED],
  [/\bOOM\b/, fault("is out of memory", "Raise its maxmemory.")],
  [/\bMISCONF\b/, fault("cannot write to its disk", "Free some space there; its log has the cause.")],
  [
    /\bNOREPLICAS\b/,
    fault("has too few replicas to take writes", "Bring them back, or lower its min-replicas-to-write."),
  ],
  [
    /max number of clients/,
    fault("has no room for another connection", "Raise its maxclients: each server needs four."),
  ],
  [
    /DB index is out of range|invalid DB index/,
    fault("has no such database", "End the URL in a lower number, or raise `databases` in its settings."),
  ],
  [
    /cluster mode|^(MOVED|CROSSSLOT|CLUSTERDOWN)\b/,
    fault("is a node of a Redis Cluster", "Use one primary, with cluster mode off."),
  ],
  [/sentinel mode/, fault("is a Sentinel", "Give the address of the primary that it watches.")],
  [/\bNOAUTH\b/, fault("wants a password", "Give it as in redis://USER:PASSWORD@HOST.")],
  [/\bWRONGPASS\b/, fault("refuses the user or the password", "Check both; in a URL, write % as %25.")],
  [/\bDENIED\b/, fault("is in protected mode", "Give it a password, and put that in the URL.")],
  [/\bBUSY\b/, fault("is busy with a script", "Wait, or send it SCRIPT KILL.")],
  [
    /alert (certificate required|handshake failure|unknown ca|bad certificate)/,
    fault("wants a client certificate that it trusts", addToUrl("cert=FILE&key=FILE")),
  ],
  [
    /ERR_TLS_CERT_ALTNAME_INVALID/,
    fault("has a certificate for another name", addToUrl("its name as servername=NAME")),
  ],
  [/CERT_HAS_EXPIRED/, fault("has a certificate that has expired", "Renew it.")],
  [
    /SELF_SIGNED_CERT|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    fault("has a certificate from an unknown authority", addToUrl("ca=FILE")),
  ],
  [/ENOTFOUND|EAI_AGAIN/, fault("has a name that does not resolve", "Check the host in the URL.")],
  [/ECONNREFUSED/, fault("refuses connections", "Check that it runs, and the URL.")],
];

const UNREACHABLE = fault(
  "does not answer",
  "Check that it runs, and the URL: it starts with rediss:// if Redis uses TLS, and redis:// if not.",
);

/** An error's text, with its code if the text lacks it. */
export function detailOf(error: unknown): string {
  const code = (error as NodeJS.ErrnoException | undefined)?.code ?? "";
  const message = messageOf(error).trim();
  return message.includes(code) ? message : `${code} ${message}`.trim();
}

/** Undefined for an error that says nothing about Redis's state, such as a script's own. */
export function knownFault(error: unknown): RedisFault | undefined {
  const detail = detailOf(error);
  return FAULTS.find(([pattern]) => pattern.test(detail))?.[1];
}

export function faultOf(error: unknown): RedisFault {
  return knownFault(error) ?? UNREACHABLE;
}
