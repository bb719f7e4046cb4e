import { Blobs } from "../../pkg/strandsim";

/** Files by the experiment's names for them. */
export type NamedBlobs = [name: string, blob: Blob][];

export function toBlobs(files: NamedBlobs): Blobs {
  const blobs = new Blobs();
  for (const [name, blob] of files) blobs.add(name, blob);
  return blobs;
}
