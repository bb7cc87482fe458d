"""A judged run on the terminal: a short timeline, each rule's value beside its limit, and the verdict."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from hil.judge.result import Result
from hil.output.text import printable
from hil.output.timeline import events, rule_cells
from hil.traffic.figures import traffic_rows

_MAX_EVENTS = 40
_EVENT_STYLES = {"output": "", "train": "cyan", "injection": "magenta", "fault": "yellow"}


def console() -> Console:
    """Piped output is not wrapped, so that it can be searched line by line."""
    terminal = Console(highlight=False, markup=False, emoji=False)
    if not terminal.is_terminal:
        terminal.width = 400
    return terminal


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str | Text]], numeric: Sequence[int] = ()
) -> None:
    table = Table(box=None, pad_edge=False, show_header=any(headings), header_style="bold")
    for index, heading in enumerate(headings):
        table.add_column(
            heading,
            justify="right" if index in numeric else "left",
            no_wrap=index in numeric,
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) if isinstance(cell, str) else cell for cell in row))
    terminal = console()
    for line in terminal.render_lines(table, pad=False):
        text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
        text.rstrip()
        terminal.print(text)


def print_verdict(passed: bool, remark: str = "") -> None:
    verdict = Text("PASS", "bold green") if passed else Text("FAIL", "bold red")
    console().print(Text.assemble("\nVerdict: ", verdict, f" ({remark})" if remark else ""))


def print_result(result: Result) -> None:
    record, terminal = result.record, console()
    terminal.print(
        printable(f"{record.title} on site {record.site.name}, {record.duration_s:g} s\n"), style="bold"
    )
    timeline = events(result)
    shown = timeline
    if len(timeline) > _MAX_EVENTS:
        faults = [each for each in timeline[_MAX_EVENTS // 2 :] if each.kind == "fault"]
        shown = timeline[: _MAX_EVENTS // 2] + faults[: _MAX_EVENTS // 2]
    rows = [(f"{each.time_s:8.1f} s", Text(printable(each.text), _EVENT_STYLES[each.kind])) for each in shown]
    print_table(("", ""), rows, numeric=[0])
    if len(shown) < len(timeline):
        terminal.print(f"  and {len(timeline) - len(shown)} more events; --json and --out have them all")

    terminal.print()
    rule_rows = []
    for rule in result.rules:
        value, limit, outcome = rule_cells(rule)
        style = "dim" if rule.value is None else "green" if rule.passed else "bold red"
        rule_rows.append((rule.title, value, limit, Text(outcome, style)))
    print_table(("Rule", "Value", "Limit", ""), rule_rows, numeric=[1, 2])
    if traffic := traffic_rows(result):
        terminal.print()
        print_table(
            (f"{len(result.trains)} trains", "This controller", "Fixed strike-in"), traffic, numeric=[1, 2]
        )
    for note in result.notes:
        terminal.print(printable(f"\nNote: {note}"))
    print_verdict(result.passed, f"{len(result.faults)} fault(s) reported" if result.faults else "")
