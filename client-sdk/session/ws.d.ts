// The part of `ws` that the SDK uses. Its own types would bring all of Node's into code that must run in browsers.

export default class NodeWebSocket {
  constructor(url: string);
  on(event: "upgrade", listener: (response: { socket: { bytesRead: number } }) => void): void;
  on(event: "message" | "ping", listener: (data: Uint8Array) => void): void;
  on(event: "close" | "error", listener: () => void): void;
  send(frame: Uint8Array): void;
  pause(): void;
  resume(): void;
  terminate(): void;
}
