import { baseName } from "../format";
import { describeProblem } from "../problem";
import { contents } from "../state/experiment";
import { shareable } from "../state/navigation";
import { useAnswer } from "../ui/hooks";
import { Notice } from "../ui/Notice";
import { exportAs } from "./ExportMenu";

async function shareAndCopy() {
  const shared = await shareable();
  // There is no clipboard outside HTTPS, and a browser may refuse it.
  const isCopied = await navigator.clipboard?.writeText(shared.link).then(
    () => true,
    () => false,
  );
  return { ...shared, isCopied };
}

export function SharePanel() {
  const { value: shared, problem } = useAnswer(shareAndCopy, [contents.value]);
  if (problem) return <Notice kind="error">{describeProblem(problem)}</Notice>;
  if (!shared) return <div class="share" />;
  return (
    <div class="share">
      <p role="status">
        <strong>{shared.isCopied ? "Link copied." : "Copy this link."}</strong> It holds the whole experiment; nothing
        is stored on a server.
      </p>
      <input
        type="text"
        readOnly
        aria-label="Link"
        value={shared.link}
        onFocus={(event) => event.currentTarget.select()}
      />
      <details>
        <summary class="hint">Embed the plot in another page</summary>
        <input
          type="text"
          readOnly
          aria-label="HTML for embedding"
          value={`<iframe src="${shared.link.replace("#", "?embed#")}" width="800" height="520" title="Strandsim"></iframe>`}
          onFocus={(event) => event.currentTarget.select()}
        />
      </details>
      {shared.left_behind.length > 0 && (
        <Notice kind="note">
          Send {shared.left_behind.map(baseName).join(", ")} separately. A file of 2 kB or more does not travel in the
          link, only its name, size and fingerprint.
        </Notice>
      )}
      {shared.link.length > shared.comfortable_length && (
        <Notice kind="note">
          <span>
            The link has {shared.link.length.toLocaleString("en")} characters, and some programs cut such links short.
          </span>
          <button type="button" class="small" onClick={() => exportAs("toml")}>
            Save as a file
          </button>
        </Notice>
      )}
    </div>
  );
}
