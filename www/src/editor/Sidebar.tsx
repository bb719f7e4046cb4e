import { signal } from "@preact/signals";
import { canRedo, canUndo, model, redo, undo } from "../state/experiment";
import { chooseFiles } from "../state/uploads";
import { useAnswer } from "../ui/hooks";
import { Icon, IconButton } from "../ui/Icon";
import { Tabs } from "../ui/Tabs";
import { FormView } from "./FormView";

const VIEWS = ["Form", "Text"] as const;

export const editorView = signal<(typeof VIEWS)[number]>("Form");

/** The editor is a third of the page's script, and many visits never open it. */
function LazyTextView() {
  const { value: module } = useAnswer(() => import("./TextView"), []);
  return module ? <module.TextView /> : null;
}

export function Sidebar() {
  const choose = (view: (typeof VIEWS)[number]) => {
    editorView.value = view;
  };
  return (
    <aside class={`sidebar ${editorView.value === "Text" ? "with-text" : ""}`} aria-label="Experiment">
      <div class="sidebar-bar">
        <Tabs class="segmented" label="Edit as" names={VIEWS} current={editorView.value} onChoose={choose} />
        <IconButton icon="undo" label="Undo" disabled={!canUndo.value} onClick={undo} />
        <IconButton icon="redo" label="Redo" disabled={!canRedo.value} onClick={redo} />
        <span class="spacer" />
        <button
          type="button"
          title={`${model.value?.takes_files ? "Traces, programs or an" : "An"} experiment. Files never leave this computer.`}
          onClick={() => chooseFiles()}
        >
          <Icon name="upload" />
          Add files
        </button>
      </div>
      {editorView.value === "Form" ? <FormView /> : <LazyTextView />}
    </aside>
  );
}
