"""Filling in the templates. Every value is escaped, so users' text stays text."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from dashboards.dossier import Detail, Dossier
from dashboards.figures.for_plotly import PlotlyFigure
from dashboards.figures.svg import SvgFigure
from dashboards.figures.trends import metric_chart, sentence_case
from dashboards.formats import NOTHING, Formats
from dashboards.pages.fleet import Fleet
from dashboards.pages.sheet import MAPS, Sheet
from physics.components.status import life_used
from physics.units.display import hours_text, span_text

# Past these a report would be too long to print. The rest of the components keep their figures and lose their charts.
MOST_CHARTED = 40


def address(path: str, /, **query: object) -> str:
    """Of a page. What is None is left out."""
    given = {key: value for key, value in query.items() if value is not None}
    return f"{path}?{urlencode(given)}" if given else path


def _prose(text: str) -> Markup:
    """Messages put the keys of a plant file between backticks."""
    return Markup(re.sub(r"`([\w. =\[\]-]+)`", r"<code>\1</code>", str(escape(text))))


_templates = Environment(
    loader=PackageLoader("dashboards.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters |= {"duration": hours_text, "span": span_text, "sentence_case": sentence_case, "prose": _prose}
_templates.globals |= {"address": address, "life_used": life_used, "NOTHING": NOTHING, "MAPS": MAPS}
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def page(name: str, formats: Formats, /, **context: Any) -> str:
    """One that Plotly draws on."""

    def figure(chart: Any) -> dict[str, Any]:
        return PlotlyFigure(chart, formats.zone).as_json()

    return _templates.get_template(f"{name}.html").render(context, formats=formats, figure=figure, is_report=False)


def report(fleet: Fleet, dossiers: Sequence[Dossier], formats: Formats, now: float, **context: Any) -> str:
    """A file that needs nothing else. It takes ``tasks`` and ``alerts``."""

    def figure(chart: Any, width: int) -> str:
        return SvgFigure(chart, formats.zone, width).as_markup()

    def temperatures(dossier: Dossier) -> Any:
        metric, span = dossier.metrics[0], (fleet.assessment.start.timestamp(), dossier.end)
        return metric_chart("metric", dossier, Detail(metric, span, dossier.history.get(metric.name)), formats)

    return _templates.get_template("report.html").render(
        context,
        fleet=fleet,
        assessment=fleet.assessment,
        sheets=[Sheet(each, formats) for each in dossiers],
        formats=formats,
        figure=figure,
        temperatures=temperatures,
        now=dt.datetime.fromtimestamp(now, dt.UTC),
        is_report=True,
    )


def login_page(*, was_refused: bool, then: str = "/") -> str:
    return _templates.get_template("login.html").render(was_refused=was_refused, then=then)


def busy_page(message: str) -> str:
    return _templates.get_template("busy.html").render(message=message)
