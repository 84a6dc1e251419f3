import type { Clock } from "../../shared/clock.ts";
import type { Spec } from "../../shared/generators/generator.ts";
import type { LoadElevation, LocalPlanet } from "../terrain/planets.ts";

export interface HttpRequest {
  /** With one it is a POST, and without a GET. */
  readonly body?: string;
  readonly signal: AbortSignal;
  /** Told as the answer arrives. The total is unknown if the server does not state it. */
  readonly onBytes?: (loadedBytes: number, totalBytes: number | undefined) => void;
}

export interface HttpResponse {
  readonly status: number;
  readonly body: Uint8Array;
}

export interface Socket {
  /** Rises while messages arrive; where the platform can tell, also in the middle of a long one. */
  readonly bytesRead: number;
  send(frame: Uint8Array): void;
  /** Ends it without waiting for the other side. */
  close(): void;
}

export interface SocketListener {
  onFrame(frame: Uint8Array): void;
  /** It has closed, or has failed to open. */
  onClose(): void;
}

/** All that a session takes from outside. It is passed in, so that a simulation can supply its own. */
export interface Platform {
  readonly clock: Clock;
  /** From 0 up to 1. */
  random(): number;
  http(url: string, request: HttpRequest): Promise<HttpResponse>;
  openSocket(url: string, listener: SocketListener): Socket;
  acquirePlanet(spec: Spec, loadElevation: LoadElevation): Promise<LocalPlanet>;
}
