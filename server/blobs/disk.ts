/** The place where bytes are kept. A path is relative to it, and is at most one folder deep. */
export interface Disk {
  /** Nothing, if there is no such file. */
  size(path: string): number | undefined;
  /** How many more bytes may be written. */
  room(): number;
  /** The names in a folder, which need not exist. */
  list(folder: string): Promise<string[]>;
  /** Returns the part of `into` that it filled: less than all only at the end of the file. */
  read(path: string, offset: number, into: Buffer): Promise<Buffer>;
  /** Makes the file if need be. A crash may undo any part of a write. */
  write(path: string, offset: number, slices: readonly Uint8Array[]): Promise<void>;
  /** Once this resolves, the file's content and its new name both outlast a power cut. */
  rename(from: string, to: string): Promise<void>;
  /** The file need not exist. */
  remove(path: string): Promise<void>;
  /** The name under which a native library can open the file. */
  locate(path: string): string;
}

export function lengthOf(slices: readonly Uint8Array[]): number {
  return slices.reduce((sum, slice) => sum + slice.length, 0);
}
