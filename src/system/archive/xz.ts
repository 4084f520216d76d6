/** Decodes xz, and puts the failures of the decoder into words. */
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
// The package is CommonJS without a default export, so only a named import works both in the bundle and outside it.
import { XzReadableStream } from "xz-decompress";
import { ElbaError, errorMessage } from "../../core/errors";
import { damagedArchive } from "./formats";

/** The library reports only the result codes of XZ Embedded, which this table puts into words. */
const reasons = new Map([
  ["2", "it uses a kind of xz checksum that elba does not read"],
  ["3", "there is not enough memory for its xz dictionary"],
  ["4", "its xz dictionary is larger than the 64 MiB that elba allows"],
  ["5", "other data follows the end of its xz stream"],
  ["6", "it uses an xz filter or a SHA-256 check, which elba does not read"],
  ["7", "its xz data is damaged"],
  ["8", "it is cut short"],
]);

export async function* unxz(file: string): AsyncIterable<Uint8Array> {
  const input = createReadStream(file);
  try {
    yield* new XzReadableStream(Readable.toWeb(input) as ReadableStream<Uint8Array>);
  } catch (error) {
    throw explain(error);
  } finally {
    input.destroy();
  }
}

function explain(error: unknown): unknown {
  const message = errorMessage(error);
  if (error instanceof RangeError && message.includes("WebAssembly")) {
    return new ElbaError("the xz decoder cannot reserve its address space, as happens under `ulimit -v`", {
      hints: ["raise the limit, or with Node 20.15 or later set `NODE_OPTIONS=--disable-wasm-trap-handler`"],
      cause: error,
    });
  }
  const reason = reasons.get(/error code (\d+)/.exec(message)?.[1] ?? "");
  return reason === undefined ? error : damagedArchive(reason, error);
}
