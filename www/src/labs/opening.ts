// Opens a lab from its address, its text or a saved report, and goes from step to step.
import { h } from "preact";
import { builtinLabs, labInLink, labLink, readSubmission, type Submission } from "../core";
import { showGuided } from "../state/navigation";
import { Panel } from "./Panel";
import { Session } from "./session";
import { keptFiles, readWork } from "./work";

let current: Session | undefined;

addEventListener("storage", () => current?.refresh());

async function sessionOf(text: string): Promise<Session> {
  if (current?.text !== text) {
    const session = new Session(text);
    session.files = await keptFiles(session.view.name);
    current = session;
  }
  current.refresh();
  return current;
}

function show(session: Session, wanted: unknown): Promise<void> {
  const index = Math.max(
    0,
    session.view.steps.findIndex(({ name }) => name === wanted),
  );
  const { name, open } = session.step(index);
  history.replaceState({ step: name }, "");
  const goTo = (next: number) => {
    history.pushState(null, "");
    session.update(() => ({ step: session.step(next).name }));
    return show(session, session.step(next).name);
  };
  return showGuided(
    { text: session.experiment(index), files: session.filesOf(index), expected: [] },
    { Panel: () => h(Panel, { session, index, goTo }), open, keep: (changed) => session.keep(index, changed) },
  );
}

export async function showLabAt(address: string): Promise<void> {
  const session = await sessionOf(labInLink(address));
  await show(session, history.state?.step ?? session.work.value.step);
}

export async function goToLab(text: string): Promise<void> {
  const session = await sessionOf(text);
  history.pushState(null, "", labLink(text));
  await show(session, session.work.value.step);
}

/** Takes up the answers and settings in a report, as on another computer. */
export async function openReport(bytes: Uint8Array): Promise<void> {
  const { lab, student, steps } = JSON.parse(readSubmission(bytes)) as Submission;
  const known =
    current?.view.name === lab ? current : (builtinLabs().find(({ name }) => name === lab) ?? readWork(lab));
  if (!known) throw new Error(`this is a report of the lab “${lab}”; open that lab first`);
  const session = await sessionOf(known.text);
  const work = session.view.steps.map(({ name }, index) => ({
    name,
    index,
    handed: Object.hasOwn(steps, name) ? steps[name] : undefined,
  }));
  const experiments = work.map(({ name, index, handed }) => [
    `${name}.experiment`,
    session.lab.experiment(index, student, JSON.stringify(handed?.settings ?? {})),
  ]);
  const answers = work.flatMap(({ name, handed }) =>
    Object.entries(handed?.answers ?? {}).map(([question, typed]) => [`${name}.${question}`, typed]),
  );
  const before = session.work.value;
  const hasWork = Object.keys({ ...before.answers, ...before.experiments }).length > 0;
  if (hasWork && !confirm("Replace your work on this lab in this browser with that in the report?")) return;
  session.update(() => ({
    student,
    answers: Object.fromEntries(answers),
    experiments: Object.fromEntries(experiments),
  }));
  await goToLab(known.text);
}
