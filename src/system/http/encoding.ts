/** Decodes the `Content-Encoding` of a response. A server may apply one even if the request did not accept it. */
import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import { errorCode, errorMessage } from "../../core/errors";
import { NetworkError } from "./faults";

type Headers = Readonly<Record<string, string | undefined>>;

const chunkSize = 256 * 1024;
const compressions = ["gzip", "deflate", "br", "zstd", "compress"];

/**
 * Returns the compressions of a response, in the order in which to decode them. As in a browser, any other word in the
 * header is ignored, because servers put such things as `UTF-8` and `aws-chunked` there.
 */
export function contentEncodings(headers: Headers): string[] {
  const words = (headers["content-encoding"] ?? "").toLowerCase().split(",");
  const names = words.map((word) => word.trim().replace(/^x-/, ""));
  return names.filter((name) => compressions.includes(name)).reverse();
}

/** Returns whether the URL or the content type says that the file itself is a gzip file. */
export function isGzipFile(url: string, headers: Headers): boolean {
  const hasGzipName = /\.t?gz$/i.test(new URL(url).pathname);
  return hasGzipName || /^application\/(?:x-)?gzip\b/i.test(headers["content-type"] ?? "");
}

export function decodeContent(
  chunks: AsyncIterable<Buffer>,
  encodings: readonly string[],
  url: string,
): AsyncIterable<Buffer> {
  return encodings.reduce((encoded, encoding) => decode(encoded, encoding, url), chunks);
}

async function* decode(chunks: AsyncIterable<Buffer>, encoding: string, url: string): AsyncIterable<Buffer> {
  const refuse = (reason: string): NetworkError =>
    new NetworkError(`the answer from \`${url}\` has \`Content-Encoding: ${encoding}\`, ${reason}`, {
      hints: ["try again, or tell whoever runs the server"],
    });
  const iterator = chunks[Symbol.asyncIterator]();
  const first = await iterator.next();
  // A 304, or the answer to a HEAD, names the encoding of content that it does not carry.
  if (first.done === true) return;
  const decoder = decoderFor(encoding, first.value);
  if (decoder === undefined) throw refuse("which elba cannot decode");
  decoder.write(first.value);
  const rest = Readable.from({ [Symbol.asyncIterator]: () => iterator });
  try {
    // The pipeline passes any failure to its last stream, so the reader gets it.
    yield* pipeline(rest, decoder, () => undefined);
  } catch (error) {
    if (!/^(?:Z_|ERR__ERROR_)/.test(errorCode(error) ?? "")) throw error;
    throw refuse(`but is cut short or damaged (${errorMessage(error)})`);
  }
}

function decoderFor(encoding: string, start: Buffer): Transform | undefined {
  if (encoding === "gzip") return createGunzip({ chunkSize });
  if (encoding === "br") return createBrotliDecompress({ chunkSize });
  if (encoding !== "deflate") return undefined;
  // `deflate` means the zlib format, whose first byte names method 8, but some servers leave that wrapper off.
  const hasWrapper = ((start[0] ?? 0) & 0x0f) === 8;
  return hasWrapper ? createInflate({ chunkSize }) : createInflateRaw({ chunkSize });
}
