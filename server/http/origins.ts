import { quote, TerrellaError } from "../../shared/errors.ts";

/** A scheme and a host, with at most one star, in the first label of a name that has more. */
const ORIGIN_PATTERN = /^[^/]+:\/\/([^*]+|[^*.]*\*[^*.]*\.[^*]+)$/;

/** As a browser sends it. `URL.origin` is "null" for the schemes of apps, such as capacitor://localhost. */
function originOf(text: string): string | undefined {
  if (!URL.canParse(text)) return undefined;
  const { protocol, host } = new URL(text);
  return host ? `${protocol}//${host}`.toLowerCase() : undefined;
}

function matcherOf(text: string): (origin: string) => boolean {
  const pattern = originOf(text) ?? "";
  if (!ORIGIN_PATTERN.test(pattern)) {
    throw new TerrellaError(
      "invalid",
      `${quote(text)} is not an origin; give one like https://game.example or https://*.game.example.`,
    );
  }
  const [start = "", end] = pattern.split("*");
  if (end === undefined) return (origin) => origin === pattern;
  return (origin) => origin.length >= pattern.length && origin.startsWith(start) && origin.endsWith(end);
}

/** Whether an Origin header is on a list, in which a star stands for any start of a host's name. */
export function originFilter(allowed: readonly string[]): (origin: string) => boolean {
  const matchers = allowed.map(matcherOf);
  return (header) => {
    const origin = originOf(header);
    return origin !== undefined && matchers.some((matches) => matches(origin));
  };
}

/** Whether a page was served from an address, given as HOST[:PORT][/PATH]. A default port may be spelt out. */
export function isServedFrom(origin: string, address: string): boolean {
  const scheme = /^https?:/.exec(origin)?.[0];
  return scheme !== undefined && originOf(`${scheme}//${address}`) === origin;
}
