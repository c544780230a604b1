"""The template engine, set to escape every value."""

import re
from functools import cache
from math import isnan
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from haplo_mineo._version import __version__

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(template: str, **values: object) -> str:
    return xml_text(_environment().get_template(template).render(**values))


def xml_text(text: str) -> str:
    """XML has no way to write most control characters, even escaped."""
    return _NOT_XML.sub("\ufffd", text)


def inline(svg: str) -> Markup:
    """A picture for the page.

    A sanitiser that strips SVG tags would leave the labels behind as a run of words. SVG and HTML
    both have ``a``, but only HTML heeds ``hidden``, so the labels vanish along with the picture.
    """
    opening, _, body = svg.partition(">")
    return Markup(f"{opening}><a hidden>{body.rpartition('</svg>')[0]}</a></svg>")


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def fixed(value: float, digits: int = 3) -> str:
    return "–" if isnan(value) else f"{value:,.{digits}f}"


def chance(probability: float) -> str:
    """Doubt never prints as 1."""
    return fixed(min(probability, 0.999) if probability < 1 else probability)


def figures(value: float, digits: int = 3) -> str:
    """So many significant figures, without an exponent."""
    if isnan(value) or not value:
        return fixed(value, 0)
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return fixed(value, min(max(digits - 1 - exponent, 0), 8))


def percent(share: float) -> str:
    if 0 < share < 1e-5:
        return "under 0.001%"
    return "–" if isnan(share) else figures(100 * share, 2 if share < 0.1 else 3) + "%"


def estimate(count: float) -> str:
    """An expected number of errors."""
    return "under 0.1" if 0 < count < 0.095 else fixed(count, 1 if 0 < count < 100 else 0)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    filters = (shorten, plural, fixed, chance, figures, percent, estimate)
    environment.filters.update({each.__name__: each for each in filters}, whole="{:,}".format)
    environment.globals["version"] = __version__
    return environment
