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
    """Takes one socket's messages out of batches and parts."""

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


def read_record(cursor, body):
    """Applies a whole record, and returns the stride that it leaves."""
    flags, stride = cursor.byte(), [0, 0, 0]
    if (move := flags >> 2 & 3) == 3:
        body["position"] = [units / UNITS_PER_METRE for units in cursor.read("3d")]
    elif move:
        stride = cursor.read("3b" if move == 1 else "3h")
        body["position"] = [old + units / UNITS_PER_METRE for old, units in zip(body["position"], stride)]
    if flags & 16:
        body["heading"] = cursor.byte()
    body["mode"] = flags & 3
    return cursor.read("3h") if flags & 32 else stride


class BodyList(dict):
    """The players or the actors in sight, by id, in the order of the server's list."""

    def __init__(self, fields_of):
        self._fields_of, self._strides = fields_of, {}

    def read(self, cursor):
        listed = iter(list(self))
        while cursor.rest:
            code = cursor.byte()
            if code == 127:
                for _ in range(cursor.byte()):
                    next(listed)
            elif code == 255:
                body_id = next(listed)
                del self[body_id], self._strides[body_id]
            elif code == 254:
                body_id, *label = unpack(cursor.sized())
                self[body_id] = {**self._fields_of(*label), "id": body_id, "shown": {}, "mount": None}
                self._strides[body_id] = read_record(cursor, self[body_id])
            elif code == 126:
                body_id = next(listed)
                self._strides[body_id] = read_record(cursor, self[body_id])
            else:
                self._read_brief(code, cursor, self[next(listed)])

    def _read_brief(self, code, cursor, body):
        digits, base = (cursor.read("H")[0], 32) if code % 128 == 125 else (code % 128, 5)
        stride = self._strides[body["id"]]
        for axis in range(3):
            stride[axis] += digits // base**axis % base - base // 2
            body["position"][axis] += stride[axis] / UNITS_PER_METRE
        if code >= 128:
            body["heading"] = cursor.byte()


class Replica:
    """What one socket has been told. Positions are in metres, and the headings of bodies in 256ths of a turn."""

    def __init__(self):
        self.id = self.me = self.data = self.account = None
        self.tick = self.ack = 0
        self.players = BodyList(lambda name, *_: {"name": name})
        self.actors = BodyList(lambda kind, outline, *_: {**outline, "type": kind})
        self.entities = {}  # By id.
        self.traits = {"shown": {}, "mount": None}  # One's own.
        self.messages = collections.deque()  # The game's own, as [type, payload], for the program to take out.
        self._trait_news = []
        self._message_ids = collections.deque(maxlen=512)

    def receive(self, kind, body):
        """Skips the kinds that it does not know."""
        if kind == FRAME:
            self._read_frame(Cursor(body))
        elif kind == ACTORS:
            self.actors.read(Cursor(body))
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
        self.players.read(cursor)
        # Traits come before their frame, and may be of someone whom it brings.
        for kind, body_id, traits, *_ in self._trait_news:
            bodies = self.actors if kind == "actor" else {**self.players, self.id: self.traits}
            bodies.get(body_id, {}).update(shown=traits["shown"], mount=traits["mount"])
        self._trait_news.clear()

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
