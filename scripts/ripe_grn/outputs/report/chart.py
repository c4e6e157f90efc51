"""Small charts as SVG text. Importing a plotting library would take longer than all the report."""

import math
from collections.abc import Iterable
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from ripe_grn.base.data import Floats, Ints

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, VERMILION, GREY, INK = "#0072b2", "#d55e00", "#b4bcc4", "#1c2530"
_WIDTH, _HEIGHT = 480, 320
_LEFT, _RIGHT, _TOP, _BOTTOM = 80, 460, 42, 268
_FONT, _LETTER, _KEY, _LINE = 13, 7.0, 24, 17


def ticks(low: float, high: float, whole: bool = False) -> list[float]:
    """At most six round numbers from `low` to `high`.

    >>> ticks(0, 1.04), ticks(-0.2, 2.5, whole=True)
    ([0.0, 0.2, 0.4, 0.6, 0.8, 1.0], [0, 1, 2])
    """
    least = (high - low) / 5.5
    power = 10 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    step = max(step, 1) if whole else step
    steps = range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)
    return [round(at * step, 1 - math.floor(math.log10(step))) for at in steps]


class Axis:
    """A titled range of values. `whole` keeps ticks to integers, and `log` to powers of ten."""

    def __init__(
        self, title: str, low: float, high: float, whole: bool = False, log: bool = False
    ) -> None:
        self.title, self.whole, self.log = title, whole, log
        self.low, self.high = (math.log10(low), math.log10(high)) if log else (low, high)
        if self.high <= self.low:
            self.low, self.high = self.low - 1, self.low + 1

    @classmethod
    def around(cls, title: str, values: ArrayLike, whole: bool = False) -> "Axis":
        """The range of `values`, with a margin."""
        low, high = float(np.min(values)), float(np.max(values))
        return cls(title, low - 0.04 * (high - low), high + 0.04 * (high - low), whole)

    def share(self, values: ArrayLike) -> Floats:
        """How far along the axis each value lies; those outside it stay at its ends."""
        at = np.atleast_1d(np.asarray(values, float))
        at = np.log10(np.maximum(at, 1e-300)) if self.log else at
        return np.clip((at - self.low) / (self.high - self.low), 0, 1)

    def labels(self) -> dict[float, str]:
        """The ticks, and the text of each."""
        at = ticks(self.low, self.high, self.whole or self.log)
        if self.log:
            return {10.0**power: f"{10.0**power:g}".replace("e-0", "e-") for power in at}
        return {value: f"{value:,.12g}" for value in at}


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{escape(words)}</text>'


def _stroke(path: str, colour: str, dashes: str = "", width: float = 2) -> str:
    dashed = f' stroke-dasharray="{dashes}"' if dashes else ""
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashed}/>'


def _fill(path: str, colour: str) -> str:
    return f'<path d="{path}" fill="{colour}"/>'


def _diamond(x: float, y: float) -> str:
    return _fill(f"M{x:.1f},{y - 6:.1f}l6,6l-6,6l-6,-6z", VERMILION)


class Chart:
    """Marks on two axes, drawn in the order of the calls. A `label` adds a mark to the legend."""

    def __init__(self, across: Axis, up: Axis) -> None:
        self.across, self.up = across, up
        self._marks: list[str] = []
        self._keys: dict[str, str] = {}

    def _x(self, values: ArrayLike) -> list[float]:
        return (_LEFT + (_RIGHT - _LEFT) * self.across.share(values)).round(1).tolist()

    def _y(self, values: ArrayLike) -> list[float]:
        return (_BOTTOM - (_BOTTOM - _TOP) * self.up.share(values)).round(1).tolist()

    def _add(self, marks: Iterable[str], label: str, key: str) -> None:
        self._marks += marks
        if label:
            self._keys[label] = key

    def _points(self, x: ArrayLike, y: ArrayLike) -> str:
        points = (f"{a},{b}" for a, b in zip(self._x(x), self._y(y), strict=True))
        return "M" + " ".join(points)

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", dashes: str = ""
    ) -> None:
        """Join points."""
        key = _stroke("M0,0h19", colour, dashes)
        self._add([_stroke(self._points(x, y), colour, dashes)], label, key)

    def area(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "") -> None:
        """Fill the outline through points."""
        self._add([_fill(self._points(x, y), colour)], label, _fill("M0,-5h19v10h-19z", colour))

    def bars(
        self, middle: Floats, height: Floats | Ints, width: float, colour: str, label: str = ""
    ) -> None:
        """Bars that stand on zero."""
        x = middle[:, None] + np.array([-1, -1, 1, 1]) * width / 2
        self.area(x.ravel(), np.outer(height, [0, 1, 1, 0]).ravel(), colour, label)

    def dots(
        self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", radius: ArrayLike = 2.5
    ) -> None:
        """Translucent dots."""
        across = self._x(x)
        radii = np.broadcast_to(radius, len(across)).round(1).tolist()
        marks = (
            f'<circle cx="{a}" cy="{b}" r="{r}"/>'
            for a, b, r in zip(across, self._y(y), radii, strict=True)
        )
        group = [f'<g fill="{colour}" fill-opacity="0.65">', *marks, "</g>"]
        self._add(group, label, f'<circle cx="12" r="4" fill="{colour}"/>')

    def mark(self, at: float, label: str) -> None:
        """A vertical line at a chosen value."""
        line = _stroke(f"M{self._x(at)[0]},{_TOP}V{_BOTTOM}", VERMILION, "6 4")
        self._add([line], label, _stroke("M0,0h19", VERMILION, "6 4"))

    def point(self, x: float, y: float, label: str) -> None:
        """A diamond at a chosen point."""
        self._add([_diamond(self._x(x)[0], self._y(y)[0])], label, _diamond(12, 0))

    def _frame(self) -> Iterable[str]:
        path = f"M{_LEFT},{_TOP}V{_BOTTOM}H{_RIGHT}"
        for value, words in self.across.labels().items():
            (x,) = self._x(value)
            path += f"M{x},{_BOTTOM}v5"
            yield _text(x, _BOTTOM + 20, words)
        for value, words in self.up.labels().items():
            (y,) = self._y(value)
            path += f"M{_LEFT},{y}h-5"
            yield _text(_LEFT - 9, y + 4.5, words, "end")
        yield _stroke(path, INK, width=1)
        yield _text((_LEFT + _RIGHT) / 2, _HEIGHT - 10, self.across.title)
        yield _text(-(_TOP + _BOTTOM) / 2, 15, self.up.title, more=' transform="rotate(-90)"')

    def _legend(self) -> Iterable[str]:
        keys = list(self._keys.items())
        rows = [keys[start : start + 3] for start in range(0, len(keys), 3)]
        for above, row in enumerate(reversed(rows)):
            widths = [_KEY + _LETTER * len(label) + 14 for label, _ in row]
            x, y = max((_LEFT + _RIGHT - sum(widths)) / 2, 0), _TOP - 14 - _LINE * above
            for (label, key), width in zip(row, widths, strict=True):
                words = _text(_KEY, 4.5, label, "start")
                yield f'<g transform="translate({x:.1f},{y})">{key}{words}</g>'
                x += width

    def svg(self) -> str:
        """The finished image."""
        opening = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
            f'viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="system-ui, sans-serif" '
            f'font-size="{_FONT}" fill="{INK}">'
        )
        return "".join([opening, *self._marks, *self._frame(), *self._legend(), "</svg>"])
