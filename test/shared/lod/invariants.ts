import { depthOf, parentOf } from "#dist/shared/sphere/chunk-id.js";

export function leavesOf(tree) {
  const leaves = [];
  tree.forEachLeaf((leaf) => leaves.push(leaf));
  return leaves;
}

/** What is wrong with a tree, judged from its ids and buffers, without its own links between neighbours. */
export function faultsOf(tree) {
  const faults = [];
  const leaves = leavesOf(tree);
  const ids = new Set(leaves.map(({ id }) => id));
  if (ids.size !== tree.faceCount) faults.push(`${ids.size} leaves for ${tree.faceCount} faces`);

  // Leaves of which none holds another, and whose areas add up to twenty faces, cover the sphere once.
  let faces = 0n;
  for (const id of ids) {
    faces += 4n ** BigInt(32 - depthOf(id));
    for (let at = parentOf(id); at >= 32; at = parentOf(at))
      if (ids.has(at)) faults.push(`${at} holds ${id}`);
  }
  if (faces !== 20n * 4n ** 32n) faults.push("the leaves' areas are not the sphere's");

  const [indices, vertices] = [tree.indexBuffer(), tree.vertexBuffer()];
  const depthsAt = new Map();
  indices.forEach((vertex, at) => {
    depthsAt.set(vertex, [...(depthsAt.get(vertex) ?? []), leaves[Math.floor(at / 3)].depth]);
  });
  for (const [vertex, depths] of depthsAt) {
    if (Math.max(...depths) - Math.min(...depths) > 1)
      faults.push(`depths ${depths.join()} meet at ${vertex}`);
  }
  const places = new Set(
    [...depthsAt.keys()].map((vertex) => vertices.subarray(3 * vertex, 3 * vertex + 3).join()),
  );
  if (places.size !== tree.vertexCount) faults.push(`${places.size} places for ${tree.vertexCount} vertices`);
  return faults;
}
