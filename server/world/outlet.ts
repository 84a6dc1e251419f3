/** The way to one client. */
export interface Outlet {
  /** Bytes given to the socket and not yet written. */
  bufferedBytes(): number;
  /** Sends a whole WebSocket frame. */
  send(frame: Uint8Array): void;
}

/** Edits and entities wait while the socket holds this much, so that they barely delay movement. */
const MAX_BUFFERED_FOR_BULK_BYTES = 64 * 1024;

export function hasRoomForBulk(outlet: Outlet): boolean {
  return outlet.bufferedBytes() < MAX_BUFFERED_FOR_BULK_BYTES;
}
