/** Filled in by the build. */
declare const BUILD: {
  /** A hash of the WebAssembly module. */
  simulator: string;
  isSingleFile: boolean;
};
