// The Rust core on the page's own thread, where it only reads and edits the experiment's text.
import init, { catalog as readCatalog } from "../pkg/strandsim";
import wasmUrl from "../pkg/strandsim_bg.wasm?url";

export * from "../pkg/strandsim";

async function compile(): Promise<WebAssembly.Module> {
  const response = await fetch(wasmUrl);
  if (!response.ok) throw new Error(`the simulator could not be loaded (${response.status})`);
  // Streaming needs the right content type, which not every static host sends.
  return response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}

/** Compiled once, and posted to every worker. */
export const wasmModule = await compile();
await init({ module_or_path: wasmModule });

export const catalog = readCatalog();
