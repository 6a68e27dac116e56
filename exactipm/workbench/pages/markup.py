"""The parts of a page. Every argument is text and is escaped here, unless it is called `html`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from proofs_checks.exact.text import printable

_STYLE = """
body{font:15px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1200px;margin:0 auto;
padding:16px 24px 48px;overflow-wrap:anywhere}
h1{font-size:24px;margin:8px 0 2px}h2{font-size:18px;margin:28px 0 8px}h3{font-size:15px;margin:0 0 2px}
p,ul{margin:4px 0}p,figcaption{color:#4b5666}figure{margin:0}figcaption{font-size:13px;margin-top:2px}
.banner{margin:12px 0 18px;padding:8px 14px;border-radius:6px;border:2px solid}
.banner p{color:inherit}.banner b{font-size:17px}
.good{color:#14532d;background:#eef9f1;border-color:#9fd3af}
.bad{color:#fff;background:#b3261e;border-color:#7d1712}
.open{color:#3d2b00;background:#ffd966;border-color:#b98900}
.grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(330px,100%),1fr));gap:22px 24px}
p+.grid{margin-top:14px}
.grid.small{grid-template-columns:repeat(auto-fill,minmax(210px,1fr));gap:12px 18px;margin-top:10px}
body>h3{margin-top:16px}.small h3{font-size:13px}
svg{display:block;overflow:visible;width:100%;height:auto}
svg text{font-size:11px;fill:#4b5666}svg .count{font-size:9px}
.legend{font-size:12px;display:flex;flex-wrap:wrap;gap:0 12px}
.legend svg{display:inline-block;width:20px;height:10px;margin-right:4px}
.scroll{overflow-x:auto;margin:6px 0}
table{border-collapse:collapse;font-size:13px;font-variant-numeric:tabular-nums;overflow-wrap:normal}
th,td{padding:3px 9px;border-bottom:1px solid #e3e7ed;text-align:right;vertical-align:top;white-space:nowrap}
th.text,td.text{text-align:left}td.long{white-space:normal;min-width:240px}
"""
_LONGEST = 600  # characters of one piece of text


def text(value: object) -> str:
    whole = str(value)
    return escape(printable(whole[:_LONGEST]) + ("…" if len(whole) > _LONGEST else ""))


def element(tag: str, value: object) -> str:
    return f"<{tag}>{text(value)}</{tag}>"


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(element("p", line) for line in lines)


def listed(items: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', item) for item in items)}</ul>"


def tone(exit_status: int) -> str:
    return {0: "good", 1: "bad"}.get(exit_status, "open")


def banner(exit_status: int, headline: str, details: Iterable[str]) -> str:
    return f'<div class="banner {tone(exit_status)}">{element("b", headline)}{paragraphs(details)}</div>'


def figure(title: str, html: str, caption: str = "") -> str:
    return f"<figure>{element('h3', title)}{html}{element('figcaption', caption) if caption else ''}</figure>"


def grid(html: Iterable[str], *, small: bool = False) -> str:
    return f'<div class="grid{" small" if small else ""}">{"".join(html)}</div>'


def table(rows: Sequence[Sequence[str]], left: int, statuses: Sequence[int] = ()) -> str:
    """The first row is the head, and the first `left` columns are text. A row with a status is coloured."""
    lines = []
    for number, row in enumerate(rows):
        tag, status = "td" if number else "th", statuses[number - 1] if number and statuses else 0
        kinds = (
            ' class="text long"' if len(c) > 50 else ' class="text"' * (k < left) for k, c in enumerate(row)
        )
        cells = "".join(f"<{tag}{kind}>{text(cell)}</{tag}>" for kind, cell in zip(kinds, row))
        lines.append(f'<tr class="{tone(status)}">{cells}</tr>' if status else f"<tr>{cells}</tr>")
    return f'<div class="scroll"><table>{"".join(lines)}</table></div>'


def document(title: str, html: Iterable[str]) -> str:
    """The whole page, in ASCII, so that no encoding can garble it."""
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none';style-src 'unsafe-inline'">"""
        f"{element('title', title)}<style>{_STYLE}</style>"
    )
    body = "\n".join(html)
    page = f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
    return page.encode("ascii", "xmlcharrefreplace").decode()
