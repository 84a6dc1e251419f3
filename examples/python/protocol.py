"""Protocol 2 without a socket, as docs/protocol.md describes it: bytes go in, and what is in sight comes out."""
import collections, json, struct
import msgpack

ENVELOPE = 17
INPUTS, WANT, WATCH, REQUEST, MESSAGE = 1, 2, 3, 4, 5  # To the server. MESSAGE has the same number both ways.
FRAME, PATCHES, EDITS, REPLY, ENTITIES, DATA, CROSSING, REFUSAL, CLOSING = 1, 2, 3, 4, 6, 7, 8, 9, 10
BATCH, PART, ACTORS, TRAITS, OWN, ACCOUNT = 11, 12, 13, 14, 15, 16
UNITS_PER_METRE = 64


def pack(kind, body):
    return bytes([ENVELOPE, kind]) + msgpack.packb(body)


def pack_inputs(first, inputs, stamp=None):
    run = b"".join(struct.pack("<3hBB", *(each[key] for key in ("x", "y", "z", "heading", "buttons"))) for each in inputs)
    return struct.pack("<BBI", ENVELOPE, INPUTS, first) + run + (b"" if stamp is None else struct.pack("<I", stamp))


def unpack(body):
    return msgpack.unpackb(body, ext_hook=lambda _, text: json.loads(text))


class Cursor:
    """Reads little-endian fields, one after another."""

    def __init__(self, data):
        self.rest = memoryview(data)

    def take(self, count):
        taken, self.rest = self.rest[:count], self.rest[count:]
        return bytes(taken)

    def read(self, layout):
        return list(struct.unpack("<" + layout, self.take(struct.calcsize("<" + layout))))

    def byte(self):
        return self.take(1)[0]

    def sized(self):
        return self.take(*self.read("H"))


class Unbundler:
    """Takes one socket's messages out of batches and parts. Protocol 1 has neither, so this reads both versions."""

    def __init__(self):
        self.streams = [b"", b""]

    def messages(self, frame):
        cursor = Cursor(frame[2:] if frame[1] == BATCH else frame[1:])
        while cursor.rest:
            message = cursor.sized() if frame[1] == BATCH else cursor.take(len(frame))
            if message[0] == PART:
                stream, last = message[1] & 1, message[1] & 128
                self.streams[stream] += message[2:]
                if not last:
                    continue
                message, self.streams[stream] = self.streams[stream], b""
            yield message[0], message[1:]


def read_record(flags, cursor, body):
    if move := flags >> 2 & 3:
        start = [0, 0, 0] if move == 3 else body["position"]
        body["position"] = [old + new / UNITS_PER_METRE for old, new in zip(start, cursor.read("3" + " bhd"[move]))]
    if flags & 16:
        body["heading"] = cursor.byte()
    body["mode"] = flags & 3


class Replica:
    """What one socket has been told. Positions are in metres, and the headings of bodies in 256ths of a turn."""

    def __init__(self):
        self.id = self.me = self.data = self.account = None
        self.tick = self.ack = 0
        self.players, self.actors, self.entities = {}, {}, {}  # By id, in the order of the server's lists.
        self.traits = {"shown": {}, "mount": None}  # One's own.
        self.messages = collections.deque()  # The game's own, as [type, payload], for the program to take out.
        self._strides, self._trait_news = {}, []
        self._message_ids = collections.deque(maxlen=512)

    def receive(self, kind, body):
        """Skips the kinds that it does not know."""
        if kind == FRAME:
            self._read_frame(Cursor(body))
        elif kind == ACTORS:
            self._read_actors(Cursor(body))
        elif kind == TRAITS:
            self._trait_news.append(unpack(body))
        elif kind == ENTITIES:
            self._read_entities(unpack(body))
        elif kind == MESSAGE:
            self._read_message(*unpack(body)[:3])
        elif kind in (DATA, ACCOUNT):
            setattr(self, "data" if kind == DATA else "account", unpack(body))

    def _read_frame(self, cursor):
        self.tick, self.ack = cursor.read("II")
        position, velocity, flags = cursor.read("3d"), cursor.read("3f"), cursor.byte()
        self.me = {"position": position, "velocity": velocity, "mode": flags & 3}
        if flags & 4:
            self.players.clear()
        for player in list(self.players.values()):
            if (flags := cursor.byte()) & 128:
                del self.players[player["id"]]
            else:
                read_record(flags, cursor, player)
        while cursor.rest:
            player_id, name, *_ = unpack(cursor.sized())
            player = self.players[player_id] = {"id": player_id, "name": name, "shown": {}, "mount": None}
            read_record(cursor.byte(), cursor, player)
        # Traits come before their frame, and may be of someone whom it brings.
        for kind, body_id, traits, *_ in self._trait_news:
            bodies = self.actors if kind == "actor" else {**self.players, self.id: self.traits}
            bodies.get(body_id, {}).update(shown=traits["shown"], mount=traits["mount"])
        self._trait_news.clear()

    def _read_actors(self, cursor):
        listed = iter(list(self.actors.values()))
        while cursor.rest:
            code = cursor.byte()
            if code == 127:
                for _ in range(cursor.byte()):
                    next(listed)
            elif code == 255:
                actor_id = next(listed)["id"]
                del self.actors[actor_id], self._strides[actor_id]
            elif code == 254:
                actor_id, kind, outline, *_ = unpack(cursor.sized())
                self.actors[actor_id] = {**outline, "id": actor_id, "type": kind, "shown": {}, "mount": None}
                self._read_whole(cursor, self.actors[actor_id])
            elif code == 126:
                self._read_whole(cursor, next(listed))
            else:
                self._read_stride(code, cursor, next(listed))

    def _read_whole(self, cursor, actor):
        read_record(cursor.byte(), cursor, actor)
        self._strides[actor["id"]] = cursor.read("3h")

    def _read_stride(self, code, cursor, actor):
        digits, base = (cursor.read("H")[0], 32) if code % 128 == 125 else (code % 128, 5)
        stride = self._strides[actor["id"]]
        for axis in range(3):
            stride[axis] += digits // base**axis % base - base // 2
            actor["position"][axis] += stride[axis] / UNITS_PER_METRE
        if code >= 128:
            actor["heading"] = cursor.byte()

    def _read_entities(self, news):
        for entity_id, kind, position, data, *rest in news["set"]:
            more = rest[0] if rest else {}
            self.entities[entity_id] = {"id": entity_id, "type": kind, "position": position, "data": data,
                                        "heading": more.get("heading", 0), "solid": more.get("solid"), "owner": more.get("owner")}
        for entity_id in news["gone"]:
            self.entities.pop(entity_id, None)

    def _read_message(self, kind, payload, message_id=None):
        if message_id is not None:
            if message_id in self._message_ids:
                return
            self._message_ids.append(message_id)
        self.messages.append([kind, payload])
