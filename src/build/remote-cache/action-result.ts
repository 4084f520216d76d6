/**
 * The part of the Remote Execution API's `ActionResult` that names one file. Cache servers check that what is put
 * under `/ac/` is such a message, and add fields of their own, which the reader passes over.
 *
 *     message ActionResult { repeated OutputFile output_files = 2; }
 *     message OutputFile   { string path = 1; Digest digest = 2; }
 *     message Digest       { string hash = 1; int64 size_bytes = 2; }
 */

export interface Digest {
  /** SHA-256, in hexadecimal. */
  readonly hash: string;
  readonly size: number;
}

const wireTypes = { varint: 0, fixed64: 1, delimited: 2, fixed32: 5 };

export function encodeActionResult(path: string, { hash, size }: Digest): Buffer {
  const digest = Buffer.concat([delimited(1, Buffer.from(hash)), tag(2, wireTypes.varint), varint(size)]);
  return delimited(2, Buffer.concat([delimited(1, Buffer.from(path)), delimited(2, digest)]));
}

/** The digest of the output file `path`; `undefined` if the message lacks it or is malformed. */
export function decodeActionResult(message: Buffer, path: string): Digest | undefined {
  const file = bytesOf(message, 2).find((output) => bytesOf(output, 1).at(-1)?.toString() === path);
  const digest = file && bytesOf(file, 2).at(-1);
  if (digest === undefined) return undefined;
  const hash = bytesOf(digest, 1).at(-1)?.toString() ?? "";
  const size = valuesOf(digest, 2).at(-1);
  return /^[0-9a-f]{64}$/.test(hash) && typeof size === "number" ? { hash, size } : undefined;
}

function varint(value: number): Buffer {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push(128 + (rest % 128));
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

/** Every value of one field. A malformed message has none. */
function valuesOf(message: Buffer, field: number): (Buffer | number)[] {
  let offset = 0;
  const readVarint = (): number => {
    let value = 0;
    for (let place = 0; place < 10; place += 1) {
      const byte = message[offset++] ?? 0;
      value += (byte % 128) * 128 ** place;
      if (byte < 128) break;
    }
    return value;
  };
  const readBytes = (length: number): Buffer => message.subarray(offset, (offset += length));

  const values: (Buffer | number)[] = [];
  while (offset < message.length) {
    const key = readVarint();
    let value: Buffer | number;
    if (key % 8 === wireTypes.varint) value = readVarint();
    else if (key % 8 === wireTypes.delimited) value = readBytes(readVarint());
    else if (key % 8 === wireTypes.fixed64) value = readBytes(8);
    else if (key % 8 === wireTypes.fixed32) value = readBytes(4);
    else return [];
    if (Math.floor(key / 8) === field) values.push(value);
  }
  return offset === message.length ? values : [];
}
