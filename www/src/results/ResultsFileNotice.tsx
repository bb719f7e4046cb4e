import { shownResultsFile } from "../state/resultsFile";
import { Notice } from "../ui/Notice";

export function ResultsFileNotice() {
  const file = shownResultsFile.value;
  if (!file) return null;
  return (
    <>
      <Notice kind="note">
        <span>
          These results come from <strong>{file.name}</strong>; nothing was run here. Plots and formulas can be changed.
          Run, or a change that needs other rows, runs the experiment here.
        </span>
      </Notice>
      {file.notices.map((text) => (
        <Notice key={text} kind="note">
          {text}
        </Notice>
      ))}
    </>
  );
}
