// The report: one HTML file that needs nothing else, runs no script, and is also the submission.
// It is made of elements and never of joined text, so that a stranger's text stays text.
import { render } from "preact";
import { catalog, labLink, type QuestionView, type TablePage } from "../core";
import { fileStem } from "../format";
import { describeProblem } from "../problem";
import { pageAddress } from "../state/address";
import { download } from "../ui/download";
import { Markdown } from "../ui/Markdown";
import { analyse } from "../workers/analysis";
import type { Background } from "./background";
import style from "./report.css?raw";
import type { Session } from "./session";

const MOST_ROWS = 200;

interface Gathered {
  /** As JSON. */
  settings: string;
  link: string;
  remarks: string[];
  svg?: string;
  table?: TablePage;
}

async function gather(session: Session, index: number, background: Background): Promise<Gathered> {
  const own = session.experiment(index);
  let review: ReturnType<Session["review"]>;
  try {
    review = session.review(index, own);
  } catch (thrown) {
    throw new Error(`mend or reset the experiment of step ${index + 1}: ${describeProblem(thrown)}`);
  }
  const text = review.locked ? review.rerun : own;
  const { fragment } = await analyse((api) => api.share(text, session.blobsOf(index), []));
  const remarks = review.locked ? ["A change to a locked setting was left out."] : [];
  if (review.problem) remarks.push(`This step cannot be checked: ${describeProblem(review.problem)}.`);
  const gathered: Gathered = { settings: review.settings, link: pageAddress + fragment, remarks };
  const query = { all_columns: false, sort_by: undefined, descending: false, first: 0, count: MOST_ROWS };
  try {
    await background.ask(index, text, async (api) => {
      gathered.table = await api.table(query);
      gathered.svg = await api.svg();
    });
  } catch (thrown) {
    remarks.push(`There is no plot: ${describeProblem(thrown)}.`);
  }
  return gathered;
}

function Rows({ table: { columns, rows } }: { table: TablePage }) {
  const keys = columns.filter(({ is_key }) => is_key).length;
  return (
    <details>
      <summary>{rows.length === MOST_ROWS ? `The first ${MOST_ROWS} rows` : "The rows"}</summary>
      <table>
        <tr>
          {columns.map(({ name, unit }) => (
            <th>{unit ? `${name} (${unit})` : name}</th>
          ))}
        </tr>
        {rows.map(({ cells, error }) => (
          <tr>
            {(error ? [...cells.slice(0, keys), error] : cells).map((cell) => (
              <td>{cell}</td>
            ))}
          </tr>
        ))}
      </table>
    </details>
  );
}

function settingsInWords(settings: string): string {
  const changed = Object.entries(JSON.parse(settings) as Record<string, unknown>);
  const line = ([path, value]: [string, unknown]) => {
    const name = path.replace(/^config\./, "");
    return value === null
      ? `${name} removed`
      : `${name} = ${typeof value === "string" ? value : JSON.stringify(value)}`;
  };
  return changed.map(line).join("; ");
}

function Step({ session, index, gathered }: { session: Session; index: number; gathered: Gathered }) {
  const { title, text, questions } = session.step(index);
  const settings = settingsInWords(gathered.settings);
  const answer = ({ name, reply }: QuestionView) =>
    reply === "settings" ? settings : session.answer(index, name).trim();
  return (
    <section>
      <h2>
        {index + 1}. {title}
      </h2>
      <Markdown text={text} />
      {/* The core draws this SVG, and escapes every label. */}
      {gathered.svg && <figure dangerouslySetInnerHTML={{ __html: gathered.svg }} />}
      {gathered.remarks.map((remark) => (
        <p class="remark">{remark}</p>
      ))}
      <p class="small">
        <a href={gathered.link}>Open this experiment</a>
        {settings && ` · Changed: ${settings}`}
      </p>
      {gathered.table && <Rows table={gathered.table} />}
      <ol class="questions">
        {questions.map((question) => (
          <li>
            <Markdown text={question.text} />
            <p class={answer(question) ? "answer" : "answer small"}>{answer(question) || "Not answered"}</p>
          </li>
        ))}
      </ol>
    </section>
  );
}

export async function saveReport(session: Session, background: Background): Promise<void> {
  const { title, name, text, steps } = session.view;
  const { student } = session.work.value;
  if (!student) throw new Error("enter your name first");
  const gathered: Gathered[] = [];
  for (const index of steps.keys()) gathered.push(await gather(session, index, background));

  const report = document.implementation.createHTMLDocument(`${title} · ${student}`);
  const body = document.createElement("main");
  render(
    <>
      <h1>{title}</h1>
      <p class="small">
        <strong>{student}</strong> · {new Date().toLocaleString(undefined, { dateStyle: "long", timeStyle: "short" })} ·
        Strandsim {catalog.version} · <a href={pageAddress + labLink(session.text)}>Open the lab</a>
      </p>
      <Markdown text={text} />
      {gathered.map((each, index) => (
        <Step session={session} index={index} gathered={each} />
      ))}
    </>,
    body,
  );
  const answers = steps.map((_, index) => session.answers(index));
  const head = [
    '<meta charset="utf-8">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    session.lab.submission(
      student,
      gathered.map(({ settings }) => settings),
      answers,
    ),
    report.head.innerHTML,
    `<style>${style}</style>`,
  ];
  const html = `<!doctype html>\n<html lang="en"><head>\n${head.join("\n")}\n</head><body>${body.outerHTML}</body></html>\n`;
  download(`${fileStem(`${name} ${student}`)}.html`, html, "text/html");
}
