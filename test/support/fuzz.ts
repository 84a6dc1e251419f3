import fc from "fast-check";

/** How many cases a fuzz test tries: its own short count, unless TERRELLA_FUZZ_RUNS asks for more. */
export function fuzzRuns(usual) {
  return Number(process.env.TERRELLA_FUZZ_RUNS ?? usual);
}

/** Bytes that often mean something: the ends of ranges, msgpack's long heads, and the top of a NaN. */
const tellingByte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x7f, 0x80, 0xff, 0xc6, 0xdb, 0xdc, 0xdd, 0xdf));
const splice = fc.tuple(fc.nat(), fc.nat(3), fc.array(tellingByte, { maxLength: 4 }), fc.boolean());

/** Valid bytes after a few overwrites, insertions and cuts. */
export function damaged(valid) {
  return fc.tuple(valid, fc.array(splice, { minLength: 1, maxLength: 3 })).map(([bytes, splices]) => {
    const list = [...bytes];
    for (const [at, cut, put, overwrite] of splices) {
      list.splice(at % (list.length + 1), overwrite ? put.length : cut, ...put);
    }
    return Uint8Array.from(list);
  });
}
