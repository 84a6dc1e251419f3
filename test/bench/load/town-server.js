// A real server that also says how long its main thread has been held up, for `startRemote`.
export * from "./server.js";
export { longestStallMs } from "./stalls.js";
