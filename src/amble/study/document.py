"""A report as a list of parts, and its HTML, Markdown and LaTeX forms. All text is escaped here."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files

from amble.study.tables import Cell, Table


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True, kw_only=True)
class Picture:
    file: str  # its name beside the Markdown
    png: bytes
    caption: str


Part = Heading | Picture | Table | str  # a string is a paragraph

_LATEX = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # [ and * would be read as arguments of the \\ before them
        "*": "{*}",
        "±": r"$\pm$",
        "−": "$-$",
        "–": "--",
        "²": "$^2$",
        "\n": " ",
    }
)


def to_html(title: str, parts: Sequence[Part]) -> str:
    """One page that needs no other file."""
    headings = [part for part in parts if isinstance(part, Heading)]
    links = "".join(f'<a href="#{_anchor(part)}">{escape(part.text)}</a>' for part in headings)
    style = files("amble.study").joinpath("report.css").read_text(encoding="utf-8")
    body = "\n".join(map(_html_part, parts))
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,">\n<title>{escape(title)}</title>\n'
        f"<style>\n{style}</style>\n<main>\n<h1>{escape(title)}</h1>\n<nav>{links}</nav>\n"
        f"{body}\n</main>\n</html>\n"
    )


def to_markdown(title: str, parts: Sequence[Part]) -> str:
    return "\n\n".join([f"# {_markdown(title)}", *map(_markdown_part, parts)]) + "\n"


def to_latex(parts: Sequence[Part]) -> str:
    """The tables alone, to `\\input` into a paper."""
    tables = [_latex_table(part) for part in parts if isinstance(part, Table)]
    return "\n\n".join([r"% Needs \usepackage{booktabs,graphicx}.", *tables]) + "\n"


def _anchor(heading: Heading) -> str:
    return re.sub(r"\W+", "-", heading.text.lower())


def _html_part(part: Part) -> str:
    match part:
        case Heading():
            return f'<h2 id="{_anchor(part)}">{escape(part.text)}</h2>'
        case Picture():
            source = "data:image/png;base64," + base64.b64encode(part.png).decode()
            content = f'<img alt="{escape(part.caption)}" src="{source}">'
        case Table():
            head = _html_row(part.header, "th", part.names)
            rows = "\n".join(_html_row(row, "td", part.names) for row in part.rows)
            content = f"<table><thead>{head}</thead><tbody>\n{rows}</tbody></table>"
        case _:
            return f"<p>{escape(part)}</p>"
    caption = f"<figcaption>{escape(part.caption)}</figcaption>"
    return f'<figure>{caption}<div class="wide" tabindex="0">{content}</div></figure>'


def _html_row(cells: Sequence[Cell], tag: str, names: int) -> str:
    def show(index: int, cell: Cell) -> str:
        text = f"<strong>{escape(cell.text)}</strong>" if cell.strong else escape(cell.text)
        detail = f"<small>{escape(cell.detail)}</small>" if cell.detail else ""
        kind = ' class="name"' if index < names else ""
        return f"<{tag}{kind}>{text}{detail}</{tag}>"

    return f"<tr>{''.join(show(*pair) for pair in enumerate(cells))}</tr>"


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", " ".join(text.split()))


def _markdown_part(part: Part) -> str:
    match part:
        case Heading():
            return f"## {_markdown(part.text)}"
        case Picture():
            return f"{_markdown(part.caption)}\n\n![{part.file.removesuffix('.png')}]({part.file})"
        case Table():
            rule = ["---"] * part.names + ["---:"] * (len(part.header) - part.names)
            head, *rows = ([*map(_markdown_cell, row)] for row in (part.header, *part.rows))
            lines = (f"| {' | '.join(row)} |" for row in (head, rule, *rows))
            return "\n".join([_markdown(part.caption), "", *lines])
        case _:
            return _markdown(part)


def _markdown_cell(cell: Cell) -> str:
    text = f"**{_markdown(cell.text)}**" if cell.strong else _markdown(cell.text)
    return f"{text} ({_markdown(cell.detail)})" if cell.detail else text


def _latex_table(table: Table) -> str:
    columns = "l" * table.names + "r" * (len(table.header) - table.names)
    return "\n".join(
        [
            r"\begin{table*}",
            r"\centering\small",
            rf"\caption{{{table.caption.translate(_LATEX)}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            _latex_row(table.header),
            r"\midrule",
            *map(_latex_row, table.rows),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table*}",
        ]
    )


def _latex_row(cells: Sequence[Cell]) -> str:
    """A line of the table, and a second one for the details if there are any."""

    def styled(command: str, text: str) -> str:
        return rf"{{{command} {text.translate(_LATEX)}}}" if text else ""

    lines = [
        [styled(r"\bfseries", c.text) if c.strong else c.text.translate(_LATEX) for c in cells]
    ]
    if any(cell.detail for cell in cells):
        lines.append([styled(r"\scriptsize", cell.detail) for cell in cells])
    return "\n".join(" & ".join(line) + r" \\" for line in lines)
