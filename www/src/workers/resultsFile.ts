// Reads results files, for the analysis worker.
import { type Opened, type Results, ResultsFile } from "../../pkg/strandsim";
import { toBlobs } from "./blobs";

function reading<T>(name: string, blob: Blob, use: (file: ResultsFile) => T): T {
  const file = new ResultsFile(toBlobs([[name, blob]]), name);
  try {
    return use(file);
  } finally {
    file.free();
  }
}

export const experimentOfResults = (name: string, blob: Blob): Opened =>
  reading(name, blob, (file) => file.experiment());

/** Gives what to say of the file, or nothing if it lacks some of the rows. */
export const fillFromResults = (results: Results, name: string, blob: Blob): string[] | undefined =>
  reading(name, blob, (file) => (file.fill(results) ? file.experiment().notices : undefined));
