import { useState } from "preact/hooks";
import type { Overview, RowDetail } from "../core";
import { hasInspectView, Inspect } from "../inspect/Inspect";
import { Tabs } from "../ui/Tabs";
import { Machine } from "./Machine";
import { Outputs } from "./Outputs";
import { Table } from "./Table";
import { Timeline } from "./Timeline";

const VIEWS = ["Table", "Metrics", "Machine", "Timeline", "Inspect", "Output"] as const;
type View = (typeof VIEWS)[number];

function Metrics({ detail }: { detail: RowDetail }) {
  if (detail.figures.length === 0) return <p class="hint">This row has no figures.</p>;
  return (
    <table class="metrics">
      <tbody>
        {detail.figures.map(({ name, text, help }) => (
          <tr key={name}>
            <th scope="row">{name}</th>
            <td class="number">{text}</td>
            <td>{help}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** The table of all rows, and the views of the picked one. */
export function Details({ overview, detail }: { overview: Overview; detail: RowDetail | undefined }) {
  const [chosen, choose] = useState<View>("Table");
  const [hadOutput, setHadOutput] = useState(false);
  // The tab must not vanish while its row runs again.
  if (detail?.is_final && hadOutput !== detail.outputs.length > 0) setHadOutput(!hadOutput);
  const exists = (view: View) => (view === "Inspect" ? hasInspectView(detail?.model) : view !== "Output" || hadOutput);
  const view = exists(chosen) ? chosen : "Table";
  return (
    <section class="details">
      <Tabs label="Views" names={VIEWS.filter(exists)} current={view} onChoose={choose} />
      <div class="view" role="tabpanel" aria-label={view}>
        {view === "Table" && <Table overview={overview} />}
        {detail && view === "Metrics" && <Metrics detail={detail} />}
        {detail && view === "Machine" && <Machine detail={detail} />}
        {detail && view === "Timeline" && <Timeline row={detail.index} />}
        {detail && view === "Inspect" && <Inspect model={detail.model} row={detail.index} workload={detail.workload} />}
        {detail && view === "Output" && <Outputs detail={detail} />}
      </div>
    </section>
  );
}
