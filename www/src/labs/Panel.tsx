// The open step of a lab: its text, its questions, and the way to the report.
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Review, Verdict } from "../core";
import { TextInput } from "../editor/FieldRow";
import { describeProblem } from "../problem";
import { change, text } from "../state/experiment";
import { attempt } from "../state/messages";
import { goOnWith } from "../state/navigation";
import { IconButton } from "../ui/Icon";
import { Markdown } from "../ui/Markdown";
import { Notice } from "../ui/Notice";
import { Ended } from "../workers/spawn";
import { Background } from "./background";
import { QuestionBox } from "./QuestionBox";
import { saveReport } from "./report";
import type { Session } from "./session";

interface Props {
  session: Session;
  index: number;
  goTo: (index: number) => void;
}

/** Work in the background that the user can end, and that ends with its component. */
function useBackground(session: Session, failure: string) {
  const running = useRef<Background | undefined>(undefined);
  const [isBusy, setBusy] = useState(false);
  const end = () => running.current?.end();
  useEffect(() => end, []);
  const start = async (action: (background: Background) => Promise<void>) => {
    const background = new Background(session);
    running.current = background;
    setBusy(true);
    const unlessEnded = (thrown: unknown) => (thrown instanceof Ended ? undefined : Promise.reject(thrown));
    await attempt(failure, () => action(background).catch(unlessEnded));
    background.end();
    setBusy(false);
  };
  return { isBusy, start, end };
}

/** Nothing while the text is no TOML, which the page says already. */
function reviewOf(session: Session, index: number, own: string): Review | undefined {
  try {
    return session.review(index, own);
  } catch {
    return undefined;
  }
}

interface Marked {
  rerun: string;
  answers: [string, string][];
  verdicts: (Verdict | undefined)[];
}

function Questions({ session, index, goTo }: Props) {
  const [{ questions }, { student }] = [session.step(index), session.work.value];
  const review = useMemo(() => reviewOf(session, index, text.value), [text.value, student]);
  const [marked, setMarked] = useState<Marked | undefined>(undefined);
  const checking = useBackground(session, "The answers were not checked");
  const check = async (background: Background) => {
    const [{ rerun, problem }, answers] = [session.review(index, text.value), session.answers(index)];
    if (problem) throw problem;
    const verdicts = await background.ask(index, rerun, (api) => api.mark(session.text, index, answers));
    setMarked({ rerun, answers, verdicts });
  };
  // A verdict lasts as long as what it was about.
  const verdict = (at: number, answer: string) =>
    marked?.rerun === review?.rerun && marked?.answers[at]?.[1] === answer ? marked.verdicts[at] : undefined;
  const needsName = session.view.has_personal_seed && student.trim() === "";
  const canCheck = session.view.gives_feedback && questions.some(({ is_checked }) => is_checked);
  return (
    <>
      {review?.locked && (
        <Notice kind="error">
          <span>{describeProblem(review.locked).replaceAll("`", "")}. The checks ignore this change.</span>
          <button type="button" class="small" onClick={() => change({ text: review.rerun })}>
            Restore the locked settings
          </button>
        </Notice>
      )}
      {needsName && <Notice kind="note">Enter your name first: this lab makes its random numbers from it.</Notice>}
      <fieldset disabled={needsName}>
        <ol class="questions">
          {questions.map((question, at) => (
            <QuestionBox
              key={question.name}
              question={question}
              answer={session.answer(index, question.name)}
              verdict={verdict(at, session.answer(index, question.name))}
              onAnswer={(typed) => session.setAnswer(index, question.name, typed)}
            />
          ))}
        </ol>
      </fieldset>
      <div class="lab-buttons">
        {canCheck && (
          <button
            type="button"
            disabled={needsName}
            onClick={checking.isBusy ? checking.end : () => checking.start(check)}
          >
            {checking.isBusy ? "Cancel the check" : "Check answers"}
          </button>
        )}
        {text.value !== session.given(index) && (
          <button
            type="button"
            class="quiet"
            title="Back to the lab's own experiment. Your answers stay."
            onClick={() => change({ text: session.given(index) })}
          >
            Reset
          </button>
        )}
        <span class="spacer" />
        {index + 1 < session.view.steps.length && (
          <button type="button" onClick={() => goTo(index + 1)}>
            Next step
          </button>
        )}
      </div>
    </>
  );
}

function Footer({ session, index }: Props) {
  const saving = useBackground(session, "The report was not saved");
  const rename = (student: string) => {
    session.update(() => ({ student: student.trim().slice(0, 200) }));
    if (session.experiment(index) !== text.value) change({ text: session.experiment(index) });
  };
  return (
    <footer>
      <TextInput label="Your name" placeholder="Your name" value={session.work.value.student} onCommit={rename} />
      <button
        type="button"
        class={saving.isBusy ? "" : "primary"}
        title="One file with your answers, plots and links. It is what you hand in."
        onClick={saving.isBusy ? saving.end : () => saving.start((background) => saveReport(session, background))}
      >
        {saving.isBusy ? "Skip the plots" : "Save report"}
      </button>
    </footer>
  );
}

export function Panel(props: Props) {
  const { session, index, goTo } = props;
  const [{ title, steps, text: introduction }, step] = [session.view, session.step(index)];
  const isAnswered = (at: number) => {
    const asked = session.step(at).questions.filter(({ reply }) => reply !== "settings");
    return asked.length > 0 && asked.every(({ name }) => session.answer(at, name).trim() !== "");
  };
  return (
    <aside class="lab" aria-label="Lab">
      <header>
        <h2>{title}</h2>
        <IconButton
          icon="close"
          label="Leave the lab, and keep this experiment open"
          onClick={() => goOnWith(text.value)}
        />
        <nav aria-label="Steps">
          {steps.map(({ name, title }, at) => (
            <button
              key={name}
              type="button"
              class={isAnswered(at) ? "small answered" : "small"}
              title={isAnswered(at) ? `${title} (answered)` : title}
              aria-label={`Step ${at + 1}`}
              aria-current={at === index}
              onClick={() => at !== index && goTo(at)}
            >
              {at + 1}
            </button>
          ))}
        </nav>
      </header>
      <div class="lab-body">
        {introduction && (
          <details open={index === 0}>
            <summary>About this lab</summary>
            <Markdown text={introduction} />
          </details>
        )}
        <h3>
          {index + 1}. {step.title}
        </h3>
        <Markdown text={step.text} />
        <Questions {...props} />
      </div>
      <Footer {...props} />
    </aside>
  );
}
