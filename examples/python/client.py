"""A client that streams its terrain. As a program, it joins, fetches the chunk under the player at every depth, walks
for a second, perhaps sends one of the game's requests, and prints what it saw as JSON.

    apt-get install python3-msgpack python3-websockets
    python3 client.py http://localhost:2567 gaia [TYPE [PAYLOAD AS JSON]]

It does not predict, cross borders or reconnect: after a `Refusal` with the code "fenced", join again with the token.
"""
import asyncio, contextlib, json, math, sys, urllib.error, urllib.request
import websockets
import protocol, terrain


class Refusal(Exception):
    def __init__(self, refusal):
        super().__init__(refusal["message"])
        self.code = refusal.get("gameCode", refusal["code"])


class Session(protocol.Replica):
    """One player. It reads its socket only in `until` and `request`, so call one of them at least every few seconds."""

    def __init__(self, socket, joined):
        super().__init__()
        self.spec, self.token = joined["spec"], joined["token"]
        self.chunks, self.edits = {}, terrain.Edits(self.spec)
        self._socket, self._unbundler = socket, protocol.Unbundler()
        self._replies, self._requests, self._inputs = {}, 0, 0

    async def until(self, done):
        while not done():
            for kind, body in self._unbundler.messages(await self._socket.recv()):
                self.receive(kind, body)

    def receive(self, kind, body):
        if kind == protocol.PATCHES:
            self.chunks.update({chunk["id"]: chunk for chunk in map(terrain.read_patch, protocol.unpack(body))})
        elif kind == protocol.EDITS:
            self.edits.receive(protocol.unpack(body))
        elif kind == protocol.REPLY:
            request_id, *outcome = protocol.unpack(body)
            self._replies[request_id] = outcome
        elif kind == protocol.CLOSING:
            raise Refusal(protocol.unpack(body))
        else:
            super().receive(kind, body)

    async def ask(self, name, payload=None):
        """One of the protocol's requests, such as "edit"."""
        request_id = self._requests = self._requests + 1
        await self._socket.send(protocol.pack(protocol.REQUEST, [request_id, name, payload]))
        await self.until(lambda: request_id in self._replies)
        refusal, *result = self._replies.pop(request_id)
        if refusal:
            raise Refusal(refusal)
        return result[0]

    async def request(self, kind, payload=None):
        """One of the game's messages. Returns its handler's answer."""
        return await self.ask("game", [kind, payload])

    async def load(self, chunk_ids):
        """Fetches some chunks and their edits. `edits.heights(chunks[id])` then gives the ground as it is."""
        buckets = {bucket for each in chunk_ids for bucket in self.edits.buckets_of(each)} - self.edits.complete
        await self._socket.send(protocol.pack(protocol.WANT, [chunk_ids, []]))
        await self._socket.send(protocol.pack(protocol.WATCH, [[[bucket, 0] for bucket in buckets], []]))
        await self.until(lambda: self.chunks.keys() >= set(chunk_ids) and self.edits.complete >= buckets)

    async def walk(self, direction, ticks):
        x, y, z = (round(32767 * part / math.hypot(*direction)) for part in direction)
        for _ in range(ticks):
            self._inputs += 1
            await self._socket.send(protocol.pack_inputs(self._inputs, [{"x": x, "y": y, "z": z, "heading": 64, "buttons": 0}]))
            tick = self.tick
            await self.until(lambda: self.tick != tick)
        await self.until(lambda: self.ack >= self._inputs)


@contextlib.asynccontextmanager
async def join(server, **options):
    """The options are the fields of a join, such as seed, world, name, token and auth."""
    request = json.dumps({"protocol": 2, **options}).encode()
    try:
        joined = json.load(urllib.request.urlopen(f"{server}/terrella/join", request))
    except urllib.error.HTTPError as error:
        raise Refusal(json.load(error)) from None
    seat, (scheme, address) = joined["seat"], server.replace("http", "ws", 1).split("://")
    path = "{processId}/{roomId}?sessionId={sessionId}".format(**seat)
    async with websockets.connect(f"{scheme}://{seat.get('publicAddress', address)}/{path}", max_queue=None) as socket:
        await socket.recv()
        await socket.send(bytes([10]))
        session = Session(socket, joined)
        welcome = await session.ask("enter")
        session.id, session.data, session.account = welcome["id"], welcome["data"], welcome.get("account")
        await session.until(lambda: session.me)
        yield session
        await socket.send(bytes([12]))


async def main(server="http://localhost:2567", seed="gaia", kind=None, payload="null"):
    async with join(server, seed=seed, name="Python") as session:
        start = session.me["position"]
        wanted = terrain.chunks_under(start, session.spec)
        await session.load(wanted)
        await session.walk([start[2], 0, -start[0]], ticks=20)
        answer = kind and await session.request(kind, json.loads(payload))
    json.dump({
        "spec": session.spec, "start": start, "end": session.me["position"], "chunks": list(session.chunks.values()),
        "editedHeights": session.edits.heights(session.chunks[wanted[-1]]), "others": list(session.players.values()),
        "actors": list(session.actors.values()), "entities": list(session.entities.values()),
        "messages": list(session.messages), "answer": answer, "data": session.data,
    }, sys.stdout)


if __name__ == "__main__":
    try:
        asyncio.run(main(*sys.argv[1:]))
    except Refusal as refusal:
        sys.exit(f"{refusal.code}: {refusal}")
