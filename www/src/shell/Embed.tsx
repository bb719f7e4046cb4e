import { plainLink } from "../core";
import { Notices } from "../results/Notices";
import { Plots } from "../results/Plots";
import { RunBar } from "../results/RunBar";
import { pageAddress } from "../state/address";
import { form, text } from "../state/experiment";
import { results } from "../state/run";

/** The page inside someone else's. */
export function Embed() {
  // The address also holds the link's files, but follows an edit only after a moment.
  const follow = ({ currentTarget }: Event) => {
    (currentTarget as HTMLAnchorElement).hash = location.hash || plainLink(text.value);
  };
  return (
    <main class="results embedded">
      <div class="results-head">
        <h1>
          <a
            href={pageAddress + location.hash}
            target="_blank"
            rel="noopener"
            title="Open in Strandsim"
            onClick={follow}
          >
            {form.value?.title || "Open in Strandsim"}
          </a>
        </h1>
        <RunBar />
      </div>
      <Notices />
      {results.value && <Plots overview={results.value.overview} />}
    </main>
  );
}
