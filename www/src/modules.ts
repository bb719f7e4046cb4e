// The simulator comes as two WebAssembly modules with one interface. The starter is small: it does all but simulate,
// and simulates only what a first visit shows. The whole one is fast, and does everything.
import wholeUrl from "../pkg/strandsim_bg.wasm?url";
import starterUrl from "../pkg/strandsim_starter.wasm?url";

async function compile(url: string): Promise<WebAssembly.Module> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`the simulator could not be loaded (${response.status})`);
  // Streaming needs the right content type, which not every static host sends.
  return response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}

let loading: Promise<WebAssembly.Module> | undefined;
let whole: WebAssembly.Module | undefined;

/** After a failure, the next call tries again. */
export function loadWhole(): Promise<WebAssembly.Module> {
  loading ??= compile(wholeUrl).then(
    (module) => (whole = module),
    (thrown) => {
      loading = undefined;
      throw thrown;
    },
  );
  return loading;
}

/** A link can inflate a thousandfold, and only the core stops at a limit. */
const LONGEST_READ = 8000;

async function startOfLink(): Promise<string> {
  const base64 = location.hash.replace("#v1=", "").replaceAll("-", "+").replaceAll("_", "/");
  const packed = new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]);
  const { value } = await packed.stream().pipeThrough(new DecompressionStream("deflate-raw")).getReader().read();
  return new TextDecoder().decode(value);
}

/** Only a guess, made to spare a download. What the starter cannot run goes to the whole module either way. */
async function starterWillDo(): Promise<boolean> {
  try {
    if (BUILD.isSingleFile || navigator.serviceWorker?.controller || location.hash.length > LONGEST_READ) return false;
    const text = location.hash.length > 1 ? await startOfLink() : undefined;
    return text === undefined || (/^model\s*=\s*.memory/m.test(text) && !/\b(file|url|source)\s*=/.test(text));
  } catch {
    return false;
  }
}

const starter = (await starterWillDo()) ? await compile(starterUrl) : undefined;

/** What the page's own thread and the analysis worker use for as long as the page is open. */
export const firstModule = starter ?? (await loadWhole());

export const isStarter = (module: WebAssembly.Module) => module === starter;

/** The best that has arrived. */
export const bestModule = () => whole ?? firstModule;
