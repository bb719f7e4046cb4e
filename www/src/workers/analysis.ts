import { onDemand, spawnAnalysis } from "./spawn";

/** Calls the one analysis worker, which starts with the page. */
export const analyse = onDemand(spawnAnalysis, spawnAnalysis());
