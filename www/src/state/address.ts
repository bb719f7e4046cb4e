const query = new URLSearchParams(location.search);

/** `?embed` shows only the plots and their controls, for an iframe. */
export const isEmbedded = query.has("embed");

/** `?workers=N` limits the pool. */
export const askedWorkers = Math.floor(Number(query.get("workers")));

/** The page's address, without query or experiment. */
export const pageAddress = location.href.replace(/[?#].*/s, "");
