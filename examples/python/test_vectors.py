"""Checks this client against the package's vectors, all but those of the step: python3 test_vectors.py"""
import json, pathlib, unittest
import protocol, terrain

FOLDER = pathlib.Path(__file__).resolve().parents[2] / "vectors"


def cases(file, group):
    return json.loads((FOLDER / f"{file}.json").read_text("utf-8"))[group]


def messages(frames, unbundler):
    return [message for frame in frames for message in unbundler.messages(bytes.fromhex(frame))]


class Vectors(unittest.TestCase):
    def test_to_server(self):
        for case in cases("protocol", "toServer"):
            kind, body = case["type"], case["body"]
            frame = protocol.pack_inputs(**body) if kind == protocol.INPUTS else protocol.pack(kind, body)
            self.assertEqual(frame.hex(), case["frame"])

    def test_framing(self):
        for case in cases("protocol", "framing"):
            read = [[kind, protocol.unpack(body)] for kind, body in messages(case["frames"], protocol.Unbundler())]
            self.assertEqual(read, case["messages"], case["name"])

    def test_sockets(self):
        for case in cases("protocol", "sockets"):
            replica, unbundler = protocol.Replica(), protocol.Unbundler()
            for tick in case["ticks"]:
                replica.messages.clear()
                for kind, body in messages(tick["frames"], unbundler):
                    replica.receive(kind, body)
                lists = {name: list(getattr(replica, name).values()) for name in ("players", "actors", "entities")}
                self.assertEqual({"tick": replica.tick, "ack": replica.ack, "me": replica.me, **lists}, tick["state"])
                self.assertEqual(list(replica.messages), tick["messages"])

    def test_patches(self):
        for case in cases("patches", "patches"):
            self.assertEqual(terrain.read_patch(bytes.fromhex(case["patch"])), case["chunk"], case["name"])
        for case in cases("patches", "damaged"):
            self.assertRaises(ValueError, terrain.read_patch, bytes.fromhex(case["patch"]))

    def test_places(self):
        for case in cases("patches", "places"):
            self.assertEqual(terrain.chunks_under(case["point"], case["spec"]), case["chunks"])
            vertices = list(terrain.directions(case["chunks"][-1]))
            self.assertEqual([vertices[0], vertices[32], vertices[-1]], case["corners"])

    def test_edits(self):
        for case in cases("edits", "wire"):
            self.assertEqual(terrain.read_edit(case["wire"]), case["edit"])

    def test_ground(self):
        for case in cases("edits", "ground"):
            edits, chunk = terrain.Edits(case["spec"]), terrain.read_patch(bytes.fromhex(case["patch"]))
            self.assertEqual(edits.buckets_of(chunk["id"]), case["buckets"])
            [(_, body)] = messages([case["frame"]], protocol.Unbundler())
            edits.receive(protocol.unpack(body))
            self.assertEqual(edits.heights(chunk), case["heights"], case["name"])


if __name__ == "__main__":
    unittest.main()
