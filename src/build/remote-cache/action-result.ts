/**
 * Encodes and decodes the part of the Remote Execution API's `ActionResult`, a Protocol Buffers message, that names one
 * file. Cache servers check that what is put under `/ac/` is such a message. They may add fields, which are skipped.
 *
 *     message ActionResult { repeated OutputFile output_files = 2; }
 *     message OutputFile   { string path = 1; Digest digest = 2; }
 *     message Digest       { string hash = 1; int64 size_bytes = 2; }
 */

export interface Digest {
  /** The SHA-256 of the file, in hexadecimal. */
  readonly hash: string;
  readonly size: number;
}

const wireTypes = { varint: 0, fixed64: 1, delimited: 2, fixed32: 5 };

export function encodeActionResult(path: string, { hash, size }: Digest): Buffer {
  const digest = Buffer.concat([delimited(1, Buffer.from(hash)), tag(2, wireTypes.varint), varint(size)]);
  return delimited(2, Buffer.concat([delimited(1, Buffer.from(path)), delimited(2, digest)]));
}

/** Returns the digest of the output file `path`, or undefined if the message lacks it or is malformed. */
export function decodeActionResult(message: Buffer, path: string): Digest | undefined {
  const file = bytesOf(message, 2).find((output) => bytesOf(output, 1).at(-1)?.toString() === path);
  const digest = file && bytesOf(file, 2).at(-1);
  if (digest === undefined) return undefined;
  const hash = bytesOf(digest, 1).at(-1)?.toString() ?? "";
  const size = valuesOf(digest, 2).at(-1);
  return /^[0-9a-f]{64}$/.test(hash) && typeof size === "number" ? { hash, size } : undefined;
}

/** Encodes a number seven bits to a byte, lowest first. The top bit of a byte says that another byte follows. */
function varint(value: number): Buffer {
  const bytes: number[] = [];
  let rest = value;
  while (rest >= 128) {
    bytes.push(128 + (rest % 128));
    rest = Math.floor(rest / 128);
  }
  return Buffer.from([...bytes, rest]);
}

function tag(field: number, wireType: number): Buffer {
  return varint(field * 8 + wireType);
}

function delimited(field: number, content: Buffer): Buffer {
  return Buffer.concat([tag(field, wireTypes.delimited), varint(content.length), content]);
}

function bytesOf(message: Buffer, field: number): Buffer[] {
  return valuesOf(message, field).filter((value) => typeof value !== "number");
}

/** Returns every value of one field, or no values if the message is malformed. */
function valuesOf(message: Buffer, field: number): (Buffer | number)[] {
  let offset = 0;
  const readVarint = (): number => {
    let value = 0;
    for (let place = 0; place < 10; place += 1) {
      const byte = message[offset] ?? 0;
      offset += 1;
      value += (byte % 128) * 128 ** place;
      if (byte < 128) break;
    }
    return value;
  };
  const readBytes = (length: number): Buffer => {
    const start = offset;
    offset += length;
    return message.subarray(start, offset);
  };

  const values: (Buffer | number)[] = [];
  while (offset < message.length) {
    const key = readVarint();
    const wireType = key % 8;
    let value: Buffer | number;
    if (wireType === wireTypes.varint) value = readVarint();
    else if (wireType === wireTypes.delimited) value = readBytes(readVarint());
    else if (wireType === wireTypes.fixed64) value = readBytes(8);
    else if (wireType === wireTypes.fixed32) value = readBytes(4);
    else return [];
    if (Math.floor(key / 8) === field) values.push(value);
  }
  return offset === message.length ? values : [];
}
