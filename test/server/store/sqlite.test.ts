import { describe } from "vitest";
import { openSqliteStore } from "../../../server/store/sqlite/index.ts";
import { storeContract } from "./contract.ts";

describe("the SQLite store", () => {
  storeContract(() => openSqliteStore(undefined));
});
