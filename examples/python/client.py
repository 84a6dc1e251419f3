"""A stream client, written from docs/protocol.md and docs/patches.md. It joins, fetches the chunk under the
player at every depth, walks for a second, and prints what it saw as JSON.

    apt-get install python3-msgpack python3-websockets
    python3 client.py http://localhost:2567 gaia
"""
import asyncio, json, math, struct, sys, urllib.request, zlib
import msgpack, websockets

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
    assert zlib.crc32(patch[:-4]) == int.from_bytes(patch[-4:], "big"), "the patch is damaged"
    _, chunk_id, *layers, _ = msgpack.unpackb(patch)
    named = zip(("heights", "water", "biomes"), layers)
    return {"id": chunk_id, **{name: read_layer(*layer) for name, layer in named if layer}}


def chunks_under(point, spec):
    """The id of the chunk under a point, at each depth."""
    def beside(a, b):
        u, v = a, [q - p for p, q in zip(a, b)]
        return sum((u[i - 2] * v[i - 1] - u[i - 1] * v[i - 2]) * point[i] for i in range(3))

    def inmost(triangles):
        return max(enumerate(triangles), key=lambda each: min(beside(each[1][i - 1], each[1][i]) for i in range(3)))

    middle = lambda a, b: [(p + q) / 2 for p, q in zip(a, b)]
    face, (a, b, c) = inmost([[CORNERS[corner] for corner in corners] for corners in FACES])
    ids = [32 + face]
    while spec["radius"] * 2 * X / 2 ** (len(ids) + 4) > math.sqrt(2) * spec["resolution"]:
        ab, bc, ca = middle(a, b), middle(b, c), middle(c, a)
        child, (a, b, c) = inmost([(a, ab, ca), (ab, b, bc), (ca, bc, c), (bc, ca, ab)])
        ids.append(4 * ids[-1] + child)
    return ids


def read_frame(body, others):
    """Updates the list of other players, and returns the last input applied and one's own position."""
    _, ack, *position = struct.unpack_from("<II3d", body)
    listed, at = ([] if body[44] & 4 else others[:]), 45
    others.clear()
    while at < len(body):
        if listed:
            player = listed.pop(0)
        else:
            end = at + 2 + struct.unpack_from("<H", body, at)[0]
            player, at = {"name": msgpack.unpackb(body[at + 2:end])[1]}, end
        flags, at = body[at], at + 1
        if flags & 128:
            continue
        if move := flags >> 2 & 3:
            layout = "<3" + " bhd"[move]
            start = [0, 0, 0] if move == 3 else player["position"]
            player["position"] = [old + new / 64 for old, new in zip(start, struct.unpack_from(layout, body, at))]
            at += struct.calcsize(layout)
        at += flags >> 4 & 1
        others.append(player)
    return ack, position


async def messages(socket):
    """Yields each type and body, out of batches and parts. Protocol 1 has neither, so this reads both versions."""
    streams = [b"", b""]
    async for frame in socket:
        batch, rest = ([], frame[2:]) if frame[1] == 11 else ([frame[1:]], b"")
        while rest:
            end = 2 + int.from_bytes(rest[:2], "little")
            batch, rest = batch + [rest[2:end]], rest[end:]
        for message in batch:
            if message[0] == 12:
                stream, last = message[1] & 1, message[1] & 128
                streams[stream] += message[2:]
                if not last:
                    continue
                message, streams[stream] = streams[stream], b""
            yield message[0], message[1:]


async def main(server="http://localhost:2567", seed="gaia"):
    request = json.dumps({"protocol": 1, "protocols": [1, 2], "seed": seed, "name": "Python"}).encode()
    joined = json.load(urllib.request.urlopen(f"{server}/terrella/join", request))
    seat, (scheme, address) = joined["seat"], server.replace("http", "ws", 1).split("://")
    path = "{processId}/{roomId}?sessionId={sessionId}".format(**seat)
    async with websockets.connect(f"{scheme}://{seat.get('publicAddress', address)}/{path}") as socket:
        send = lambda kind, body: socket.send(bytes([17, kind]) + body)
        await socket.recv()
        await socket.send(bytes([10]))
        await send(4, msgpack.packb([1, "enter", None]))
        chunks, others, wanted, sent, ack = [], [], None, 0, 0
        async for kind, body in messages(socket):
            if kind in (2, 4, 10):
                body = msgpack.unpackb(body, ext_hook=lambda _, text: json.loads(text))
            if kind == 4:
                start = body[2]["position"]
                wanted = chunks_under(start, joined["spec"])
                await send(2, msgpack.packb([wanted, []]))
            elif kind == 2:
                chunks += map(read_patch, body)
            elif kind == 10:
                sys.exit(body["message"])
            elif kind == 1:
                ack, position = read_frame(body, others)
                if sent < 20:
                    sent += 1
                    east = [round(32767 * part / math.hypot(start[0], start[2])) for part in (start[2], 0, -start[0])]
                    await send(1, struct.pack("<I3hBB", sent, *east, 64, 0))
            if ack >= 20 and len(chunks) == len(wanted):
                break
        await socket.send(bytes([12]))
    json.dump({"spec": joined["spec"], "start": start, "end": position, "others": others, "chunks": chunks}, sys.stdout)


asyncio.run(main(*sys.argv[1:]))
