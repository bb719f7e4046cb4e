// Markdown as elements. No HTML passes through and no image is loaded, because notes are a stranger's text.
import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { type ComponentChildren, h } from "preact";
import { useMemo } from "preact/hooks";

/** Follows a link that is no web address. Without one, such a link is plain text. */
type Follow = ((href: string) => void) | undefined;

function link({ href, tokens }: Tokens.Link, follow: Follow): ComponentChildren {
  const children = all(tokens, follow);
  if (/^https?:\/\//i.test(href)) return h("a", { href, target: "_blank", rel: "noopener noreferrer" }, children);
  return follow ? h("button", { type: "button", class: "link", onClick: () => follow(href) }, children) : children;
}

function table({ header, rows }: Tokens.Table, follow: Follow): ComponentChildren {
  const row = (tag: "th" | "td", cells: Tokens.TableCell[]) =>
    h(
      "tr",
      null,
      ...cells.map((cell) => h(tag, { class: cell.align === "right" ? "number" : "" }, all(cell.tokens, follow))),
    );
  const body = h("tbody", null, ...rows.map((cells) => row("td", cells)));
  return h("div", { class: "scrolls" }, h("table", null, h("thead", null, row("th", header)), body));
}

function one(token: MarkedToken, follow: Follow): ComponentChildren {
  switch (token.type) {
    case "heading":
      return h(`h${Math.min(6, token.depth + 1)}`, null, all(token.tokens, follow));
    case "paragraph":
      return h("p", null, all(token.tokens, follow));
    case "list":
      return h(token.ordered ? "ol" : "ul", null, all(token.items, follow));
    case "list_item":
      return h("li", null, all(token.tokens, follow));
    case "blockquote":
    case "strong":
    case "em":
    case "del":
      return h(token.type, null, all(token.tokens, follow));
    case "code":
      return h("pre", null, h("code", null, token.text));
    case "codespan":
      return h("code", null, token.text);
    case "hr":
    case "br":
      return h(token.type, null);
    case "link":
      return link(token, follow);
    case "table":
      return table(token, follow);
    case "text":
      return token.tokens ? all(token.tokens, follow) : token.text;
    case "escape":
    case "image":
      return token.text;
    case "space":
    case "def":
      return null;
    default:
      return token.raw;
  }
}

function all(tokens: Token[], follow: Follow): ComponentChildren {
  return tokens.map((token) => one(token as MarkedToken, follow));
}

/** Past this, a text is shown as it is: some Markdown takes quadratic time to read. */
const LONGEST = 100_000;

function render(text: string, follow: Follow): ComponentChildren {
  try {
    if (text.length <= LONGEST) return all(new Lexer({ gfm: true }).lex(text), follow);
  } catch {
    // Nested too deeply.
  }
  return h("p", null, text);
}

export function Markdown({ text, follow }: { text: string; follow?: (href: string) => void }) {
  return <div class="prose">{useMemo(() => render(text, follow), [text, follow])}</div>;
}
