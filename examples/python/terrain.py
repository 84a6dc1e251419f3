"""Chunks, patches and edits, as docs/protocol.md and docs/patches.md describe them."""
import math, zlib
import msgpack

X, Z = 0.5257311121191336, 0.85065080835204
CORNERS = [(-X, Z, 0), (X, Z, 0), (-X, -Z, 0), (X, -Z, 0), (0, -X, Z), (0, X, Z),
           (0, -X, -Z), (0, X, -Z), (Z, 0, -X), (Z, 0, X), (-Z, 0, -X), (-Z, 0, X)]
FACES = [(0, 11, 5), (0, 5, 1), (0, 1, 7), (0, 7, 10), (0, 10, 11), (1, 5, 9), (5, 11, 4), (11, 10, 2),
         (10, 7, 6), (7, 1, 8), (3, 9, 4), (3, 4, 2), (3, 2, 6), (3, 6, 8), (3, 8, 9), (4, 9, 5),
         (2, 4, 11), (6, 2, 10), (8, 6, 7), (9, 8, 1)]

VERTICES = [(row, column) for row in range(33) for column in range(33 - row)]
reach = lambda row, column: math.gcd(row, column, 32)
interior = lambda row, column: row > 0 and column > 0 and row + column < 32
LAYER_ORDER = sorted(VERTICES, key=lambda vertex: (interior(*vertex), -reach(*vertex), vertex))

WIDEST_BRUSH_M = 256
MATERIALS = ["grass", "dirt", "sand", "rock", "snow", "road", "field"]
# Each kind of edit, in the order of their numbers, with the fields that follow its radius.
EDIT_FIELDS = {"raise": ["amount"], "lower": ["amount"], "flatten": ["amount", "height"], "crater": ["amount"],
               "remove": ["scatterId"], "undo": ["target"], "level": ["amount", "height", "rim"],
               "tunnel": ["bore"], "fill": ["bore"], "paint": []}


def read_layer(step, data):
    bits = iter("".join(f"{byte:08b}" for byte in data))
    read = lambda count: int("0" + "".join(next(bits) for _ in range(count)), 2)
    values = {}
    for index, (row, column) in enumerate(LAYER_ORDER):
        if index % 16 == 0:
            width = read(5)
        code = zeros = 0
        if width != 31:
            while not read(1):
                zeros += 1
            code = read(width) if zeros == 0 else (1 << width + zeros - 1) + read(width + zeros - 1)
        miss = -(code + 1) // 2 if code % 2 else code // 2
        unit = step if interior(row, column) else 1
        guess = 0
        if reach(row, column) < 32:
            r, c = row & reach(row, column), column & reach(row, column)
            guess = (values[row + r, column - c] + values[row - r, column + c] + unit) // (2 * unit)
        values[row, column] = ((guess + miss + 2**31) % 2**32 - 2**31) * unit
    return [values[vertex] for vertex in VERTICES]


def read_patch(patch):
    if zlib.crc32(patch[:-4]) != int.from_bytes(patch[-4:], "big"):
        raise ValueError("The patch is damaged.")
    _, chunk_id, *layers, _ = msgpack.unpackb(patch)
    named = zip(("heights", "water", "biomes"), layers)
    return {"id": chunk_id, **{name: read_layer(*layer) for name, layer in named if layer}}


def depth_of(chunk_id):
    return (chunk_id.bit_length() - 6) // 2


def spacing(spec, depth):
    return spec["radius"] * 2 * X / 2 ** (depth + 5)


def max_depth(spec):
    return next(depth for depth in range(64) if spacing(spec, depth) <= math.sqrt(2) * spec["resolution"])


def children(a, b, c):
    middle = lambda p, q: [(p[axis] + q[axis]) / 2 for axis in range(3)]
    ab, bc, ca = middle(a, b), middle(b, c), middle(c, a)
    return [(a, ab, ca), (ab, b, bc), (ca, bc, c), (bc, ca, ab)]


def chunks_under(point, spec):
    """The id of the chunk under a point, at each depth."""
    def beside(a, b):
        u, v = a, [q - p for p, q in zip(a, b)]
        return sum((u[i - 2] * v[i - 1] - u[i - 1] * v[i - 2]) * point[i] for i in range(3))

    def inmost(triangles):
        return max(enumerate(triangles), key=lambda each: min(beside(each[1][i - 1], each[1][i]) for i in range(3)))

    face, triangle = inmost([[CORNERS[corner] for corner in corners] for corners in FACES])
    ids = [32 + face]
    for _ in range(max_depth(spec)):
        child, triangle = inmost(children(*triangle))
        ids.append(4 * ids[-1] + child)
    return ids


def directions(chunk_id):
    """The unit direction of each vertex. Corners are kept as weights of the face's own, which halve exactly."""
    depth = depth_of(chunk_id)
    face = [CORNERS[corner] for corner in FACES[(chunk_id >> 2 * depth) - 32]]
    a, b, c = (1, 0, 0), (0, 1, 0), (0, 0, 1)
    for level in reversed(range(depth)):
        a, b, c = children(a, b, c)[chunk_id >> 2 * level & 3]
    for row, column in VERTICES:
        w, u, v = (a[i] + (b[i] - a[i]) * column / 32 + (c[i] - a[i]) * row / 32 for i in range(3))
        x, y, z = (w * face[0][axis] + u * face[1][axis] + v * face[2][axis] for axis in range(3))
        size = math.sqrt(x * x + y * y + z * z)
        yield [x / size, y / size, z / size]


def read_edit(wire):
    seq, code, x, y, z, radius, *rest = wire
    kind = list(EDIT_FIELDS)[code]
    edit = {"seq": seq, "kind": kind, "at": [x, y, z], "radius": radius, **dict(zip(EDIT_FIELDS[kind], rest))}
    if "bore" in edit:
        edit["from"], edit["to"] = rest[1:4], rest[4:7]
    if kind == "paint":
        edit["material"] = MATERIALS[rest[0]]
    return edit


def brushed(height, vertex, brush, spec):
    """A vertex's height in millimetres, after a brush."""
    fade = lambda t: 1 - t * t * (3 - 2 * t)
    clamp = lambda value, limit: max(-limit, min(value, limit))
    span = brush["radius"] / spec["radius"]
    dx, dy, dz = (vertex[axis] - brush["at"][axis] for axis in range(3))
    q = (dx * dx + dy * dy + dz * dz) * (1 / (span * span))
    if not q < 1:
        return height
    kind, weight, amount = brush["kind"], fade(q), brush["amount"] * 1000
    if kind == "level":
        inward, rim = 1 - math.sqrt(q), brush["rim"] / brush["radius"]
        weight = fade(1 - inward / rim) if inward < rim else 1
    if kind in ("flatten", "level"):
        amount = clamp(brush["height"] * 1000 - height, amount)
    if kind == "crater":
        weight = weight * (1 - weight) - (fade(q / 0.6) if q < 0.6 else 0)
    change = math.floor(amount * weight + 0.5)
    return clamp(height - change if kind == "lower" else height + change, min(math.floor(spec["radius"] * 500), 2 * 10**9))


class Edits:
    """What the edits of the watched buckets do to heights. It keeps no track of hollows, paint or removals."""

    def __init__(self, spec):
        self.spec, self.buckets, self.checkpoints, self.complete = spec, {}, {}, set()

    def first_depth(self, radius):
        finest = max_depth(self.spec)
        return next((depth for depth in range(finest) if spacing(self.spec, depth) < radius), finest)

    def buckets_of(self, chunk_id):
        """Those to watch for a chunk, shallowest first."""
        depth = depth_of(chunk_id)
        depths = range(max(self.first_depth(WIDEST_BRUSH_M) - 2, 0), max(depth - 2, 0) + 1)
        return [chunk_id >> 2 * (depth - each) for each in depths]

    def receive(self, pages):
        for bucket, edits, complete, _, *more in pages:
            held = self.buckets.get(bucket, {})
            if more and more[0]:
                self.checkpoints[bucket] = more[0]
                held = {seq: edit for seq, edit in held.items() if seq > more[0][0]}
            self.buckets[bucket] = {**held, **{wire[0]: read_edit(wire) for wire in edits}}
            if complete:
                self.complete.add(bucket)

    def heights(self, chunk):
        """A chunk's heights with its edits."""
        buckets, heights = self.buckets_of(chunk["id"]), chunk["heights"]
        baked_seq, _, layers, unbaked, *_ = self.checkpoints.get(buckets[-1] if buckets else None, [0, 0, [], []])
        for chunk_id, step, bits in layers:
            if chunk_id == chunk["id"]:
                heights = [height + lift for height, lift in zip(heights, read_layer(step, bits))]
        edits = {seq: edit for bucket in buckets for seq, edit in self.buckets.get(bucket, {}).items() if seq > baked_seq}
        edits.update({wire[0]: read_edit(wire) for wire in unbaked})
        undone = {edit.get("target") for edit in edits.values()}
        vertices = list(directions(chunk["id"]))
        for seq, edit in sorted(edits.items()):
            if "amount" in edit and seq not in undone and self.first_depth(edit["radius"]) <= depth_of(chunk["id"]):
                heights = [brushed(height, vertex, edit, self.spec) for height, vertex in zip(heights, vertices)]
        return heights
