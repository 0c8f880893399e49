"""A figure's panels, titles, legend and notes, and the marks that the kinds share."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sweep.messages import counted, tell
from sweep.plots import labels
from sweep.plots.labels import COLOURS
from sweep.plots.layout import Layout, handy_columns, slice_note, spread
from sweep.plots.quantities import NUMBERS, PARAMETERS
from sweep.plots.selection import Selection

_DASHES = "-", "--", "-.", ":", (0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 1))
_MARKERS = "o", "s", "D", "v", "P", "<", ">"
_CAVEATS = {"split": "s", "vanishing": "D", "overlap": "p"}
_SWATCH = {"linestyle": "-", "linewidth": 5}
_MAX_TICKS = 24


def _key(style: dict[str, Any], **changes: Any) -> Line2D:
    return Line2D([], [], **style | changes)


class Picture(Figure):
    """A notebook shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


class Sheet:
    def __init__(
        self, selection: Selection, layout: Layout, x: str, y: str, more: Sequence[str] = ()
    ) -> None:
        """`more` are the titles of panels that follow the layout's."""
        self._selection, self._layout = selection, layout
        self.slices, self.notes = list(layout.slices), list[str]()
        self.keys: dict[str, Artist] = {}  # what the legend explains besides the lines
        if layout.infeasible:
            self.notes.append(f"Left out: {counted(layout.infeasible, 'infeasible point')}.")

        if "links" in (attacks := selection.values["attack"]) and (attacks[1:] or x in PARAMETERS):
            self.notes.append(labels.LINKS_NOTE)

        titles = [labels.joined(labels.settings(values, selection), 32) for values in layout.panels]
        titles = [title or "under attack" * bool(more) for title in titles] + list(more)
        count = len(titles)
        columns = handy_columns(count) if more else layout.columns
        rows = math.ceil(count / columns)
        width, height = (4.6, 3.4) if count == 1 else (3.9, 3.2) if more else (3.1, 2.6)
        size = columns * width + 0.6, rows * height + 0.8
        spacing = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.06)
        self.figure = Picture(figsize=size, dpi=150, layout=spacing)
        FigureCanvasAgg(self.figure)
        self.panels: list[Axes] = []
        for i, title in enumerate(titles):
            first = self.panels[0] if self.panels else None
            panel = self.figure.add_subplot(rows, columns, i + 1, sharex=first, sharey=first)
            left, bottom = i % columns == 0, i + columns >= count
            panel.tick_params(labelsize=9, labelleft=left, labelbottom=bottom)
            panel.set_xlabel(labels.axis(x, selection) if bottom else "")
            panel.set_ylabel(labels.axis(y, selection) if left else "")
            panel.set_title(f"({chr(97 + i)}) {title}" if count > 1 else title, fontsize=10)
            self.panels.append(panel)

    def places(self, name: str, column: pd.Series, side: str) -> pd.Series:
        """Where values lie along an axis. Categories get ticks; those beyond room are at -1."""
        every = self._selection.values[name]
        if name in NUMBERS:
            whole = PARAMETERS[name].type is int
            if len(every) <= (8 if whole else 3):  # no tick where no value can be
                getattr(self.panels[0], f"set_{side}ticks")(every)
            elif whole:
                ticks = MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])
                getattr(self.panels[0], f"{side}axis").set_major_locator(ticks)
            return column.astype(float)
        kept = spread(every, _MAX_TICKS).tolist()
        if len(kept) < len(every):
            self.slices.append(slice_note(name, len(kept), len(every)))
        words = [labels.tick(name, value) for value in kept]
        getattr(self.panels[0], f"set_{side}ticks")(range(len(kept)), words)
        getattr(self.panels[0], f"set_{side}lim")(-0.5, len(kept) - 0.5)
        if side == "x" and len(kept) > 1 and len(kept) * max(map(len, words)) > 32:
            self.figure.set_figheight(self.figure.get_figheight() + 0.8)
            for panel in self.panels:
                panel.tick_params("x", rotation=40 if len(kept) < 12 else 90)
                for text in panel.get_xticklabels() if len(kept) < 12 else ():
                    text.set(horizontalalignment="right", rotation_mode="anchor")
        places = pd.Series(pd.Index(kept).get_indexer(column), column.index, dtype=float)
        return places.where(column.notna())

    def series(self, rows: pd.DataFrame) -> Iterator[tuple[Axes, int, pd.DataFrame]]:
        for (panel, line), group in rows.groupby(["panel", "line"]):
            yield self.panels[panel], line, group

    def style(self, line: int) -> dict[str, Any]:
        return {"color": COLOURS[line], "linestyle": _DASHES[line], "linewidth": 1.5}

    def mark(self, panel: Axes, label: str, x: Any, y: Any, **style: Any) -> None:
        """Points with a meaning of their own, which the legend gives."""
        if len(x):
            style = {"linestyle": "", "color": "black", "markersize": 5, "label": label, **style}
            panel.plot(spread(x, 25), spread(y, 25), clip_on=False, zorder=4, **style)
            style.pop("transform", None)
            self.keys[label] = _key(style, color="black")

    def caveats(self, panel: Axes, rows: pd.DataFrame, x: Any, y: Any) -> None:
        for caveat, marker in _CAVEATS.items():
            hit = (rows.caveat == caveat).to_numpy()
            style = {"marker": marker, "markersize": 8, "fillstyle": "none", "markeredgewidth": 0.8}
            self.mark(panel, f"caveat: {caveat}", np.asarray(x)[hit], np.asarray(y)[hit], **style)

    def simulated(self, rows: pd.DataFrame, by: list[str]) -> None:
        """Points `x`, `y` with the error `se`, and a marker for each size or generator in `by`."""
        # A measured network has one size, its own, and no generator.
        rows = rows.dropna(subset="y").assign(
            nodes=lambda r: r.nodes.where(r.generator.notna(), 0),
            generator=lambda r: r.generator.fillna(""),
        )
        samples = [group for _, group in rows.groupby(by)]
        if len(samples) > len(_MARKERS):
            self.slices.append(slice_note(" and ".join(by), len(_MARKERS), len(samples)))
            samples = [samples[i] for i in spread(range(len(samples)), len(_MARKERS))]
        own_colours = len(self._layout.lines) == 1 and len(samples) > 1
        for i, sample in enumerate(samples):
            first, parts = sample.iloc[0], ["simulation"]
            parts += [f"$N$ = {first.nodes:,.0f}"] if "nodes" in by and first.nodes else []
            parts += [first.generator] if first.generator and rows.generator.nunique() > 1 else []
            style: dict[str, Any] = {"marker": _MARKERS[i], "markersize": 4, "linestyle": ""}
            style |= {"markerfacecolor": "none", "markeredgewidth": 0.9}
            key = COLOURS[i] if own_colours else "black"
            self.keys[", ".join(parts)] = _key(style, color=key)
            for panel, line, group in self.series(sample):
                colour = COLOURS[i if own_colours else line]
                bars = {"yerr": group.se.astype(float), "elinewidth": 0.9, "capsize": 1.5}
                panel.errorbar(group.x, group.y, color=colour, zorder=3, **bars, **style)
        if rows.se.notna().any():
            self.notes.append("Error bars: one standard error of the mean.")

    def unresolved(self, rows: pd.DataFrame) -> None:
        """Warn of simulated thresholds that cannot be expected to match the theory's."""
        if count := int((~rows.resolved.astype(bool) & rows.y.notna() & (rows.theory > 0)).sum()):
            self.notes.append(
                f"At {counted(count, 'simulated point')} the giant at the threshold is too small "
                "to be seen at that size."
            )

    def key(self, label: str, **style: Any) -> None:
        self.keys[label] = _key({"color": "black"} | style)

    def finish(self, theory: dict[str, Any] | None = None) -> Figure:
        """Add the words. `theory` is the style that sets it apart from simulation, if drawn."""
        entries: dict[str, Artist] = {}
        for i, values in enumerate(self._layout.lines if len(self._layout.lines) > 1 else []):
            label = labels.joined(labels.settings(values, self._selection), 40) or "as measured"
            entries[label] = _key(self.style(i) | (_SWATCH if theory is None else theory))
        if theory is not None and any(label.startswith("simulation") for label in self.keys):
            colour = "black" if entries else COLOURS[0]
            entries["theory"] = _key(self.style(0) | theory, color=colour)
        entries |= self.keys

        figure, width = self.figure, self.figure.get_figwidth()
        fixed = {n: v for n, v in self._layout.fixed.items() if not labels.goes_unsaid(n, v)}
        if title := labels.joined(labels.settings(fixed, self._selection), int(11 * width)):
            figure.suptitle(title, fontsize=11)
        if self._selection.some_measured and not self._selection.measured:
            self.notes.append("Measured networks have coefficients of their own.")
        if entries:
            legend = figure.legend(
                list(entries.values()),
                [""] * len(entries),  # matplotlib 3.9 drops a label that begins with "_"
                loc="outside right center",
                frameon=False,
                fontsize=9,
                handlelength=2.6,
            )
            for entry, label in zip(legend.get_texts(), entries, strict=True):
                entry.set_text(label)
            figure.set_figwidth(width + legend.get_window_extent().width / figure.dpi)
        if self.slices:
            note = f"Showing {', '.join(self.slices)}, evenly spread. Choose others with --where."
            self.notes.insert(0, note)
            tell(note)
        if self.notes:
            text = textwrap.fill(" ".join(self.notes), int(15 * width), break_on_hyphens=False)
            figure.supxlabel(text, fontsize=8, color="0.3")
            figure.set_figheight(figure.get_figheight() + 0.15 * (text.count("\n") + 1))
        return figure
