// These are the types of the parts of `unbzip2-stream` that `bzip2.ts` uses. The package ships none.

declare module "unbzip2-stream/lib/bit_iterator.js" {
  export default function bitIterator(nextChunk: () => Buffer): { readonly bytesRead: number };
}

declare module "unbzip2-stream/lib/bzip2.js" {
  const bzip2: {
    /** Reads the header of a stream, and returns the size of its blocks in units of 100,000 bytes. */
    header(bits: object): number;
    /** Decodes one block. Returns the checksum so far, or `null` at the end of a stream. */
    decompress(bits: object, write: (byte: number) => void, work: Int32Array, size: number, sum: number): number | null;
  };
  export default bzip2;
}
