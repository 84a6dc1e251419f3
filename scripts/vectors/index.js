import { editVectors, patchVectors } from "./ground.js";
import { protocolVectors } from "./protocol.js";
import { stepVectors } from "./step.js";

/** What makes each file. */
export const VECTORS = {
  protocol: protocolVectors,
  patches: patchVectors,
  edits: editVectors,
  step: stepVectors,
};
