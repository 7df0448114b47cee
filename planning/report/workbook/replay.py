"""The replay's sheet: the ways of ordering side by side, what flatters them, and their costs over time."""

from itertools import accumulate

from planning.report.columns import DATE, MONEY, QUANTITY, SHARE, Value
from planning.report.workbook.tables import Book, Heading, Sheet
from planning.wording import counted
from schemas.plan.replay import Replay

_TITLE = "Replay"
_FIGURES = {
    "total_cost": Heading("Total cost", MONEY),
    "lost_margin": Heading("Lost margin", MONEY),
    "expired_value": Heading("Expired", MONEY),
    "holding_cost": Heading("Holding", MONEY),
    "fixed_cost": Heading("Freight and fees", MONEY),
    "fill_rate": Heading("Demand served", SHARE),
    "mean_stock_value": Heading("Mean stock", MONEY),
}
_COLOURS = ("#1F5FA8", "#C2670F", "#6B7280")
_CHART_ROWS = 16


def add_replay(book: Book, replay: Replay) -> None:
    named = {
        "This plan": replay.policies.service,
        "Days of cover": replay.policies.days_of_cover,
        "Your min and max": replay.policies.min_max,
    }
    policies = {name: policy for name, policy in named.items() if policy}
    sheet, width = Sheet(book, _TITLE, landscape=False), 1 + len(_FIGURES)
    figures = ([name, *(getattr(policy, field) for field in _FIGURES)] for name, policy in policies.items())
    notes_from = sheet.table(3, [Heading("Way of ordering"), *_FIGURES.values()], figures, ruled=True) + 2
    chart_row = notes_from + len(replay.notes) + 1

    periods, top = replay.policies.service.by_period, chart_row + _CHART_ROWS + 1
    when: list[Value] = [period.first_date or number for number, period in enumerate(periods, 1)]
    costs = [list(accumulate(period.total_cost for period in policy.by_period)) for policy in policies.values()]
    headings = [Heading("Cost to the end of", DATE if periods and periods[0].first_date else QUANTITY)]
    last = sheet.table(top, headings + [Heading(name, MONEY) for name in policies], zip(when, *costs, strict=True))

    dates = f", from {replay.first_date} to {replay.last_date}" if replay.first_date else ""
    sheet.paragraph(0, "Would the plan have done better than a simple rule?", width, bold=True, font_size=16)
    sheet.paragraph(1, f"{counted(replay.orders, 'past order')} of {counted(replay.items, 'item')}{dates}.", width)
    for row, note in enumerate(replay.notes, notes_from):
        sheet.paragraph(row, note, width)
    sheet.cells.hide_gridlines(2)
    if periods:
        _add_chart(sheet, chart_row, top, last, len(policies), headings[0].style)


def _add_chart(sheet: Sheet, row: int, top: int, last: int, policies: int, style: str) -> None:
    chart = sheet.book.workbook.add_chart({"type": "line"})
    for column, colour in enumerate(_COLOURS[:policies], 1):
        chart.add_series(
            {
                "name": [_TITLE, top, column],
                "categories": [_TITLE, top + 1, 0, last, 0],
                "values": [_TITLE, top + 1, column, last, column],
                "line": {"color": colour, "width": 2},
            }
        )
    chart.set_title({"name": "Total cost so far", "name_font": {"size": 12}})
    chart.set_x_axis({"date_axis": style == DATE, "num_format": style})
    chart.set_y_axis({"num_format": "#,##0", "major_gridlines": {"visible": True, "line": {"color": "#E5E7EB"}}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 860, "height": 20 * _CHART_ROWS})
    sheet.cells.insert_chart(row, 0, chart)
