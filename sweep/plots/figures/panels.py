"""A figure's panels, titles, legend and footnote, and the marks that several kinds share."""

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
from sweep.plots.layout import Layout, columns_for, spread, thinning_note
from sweep.plots.selection import Selection

Style = dict[str, Any]  # keyword arguments of matplotlib's `plot`

_DASHES = "-", "--", "-.", ":", (0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 1))
_MARKERS = "o", "s", "D", "v", "P", "<", ">"
_CAVEAT_MARKERS = {"split": "s", "vanishing": "D", "overlap": "p"}
_MAX_TICKS = 24
_MAX_MARKS = 25


class NotebookFigure(Figure):
    """A figure that a notebook can show. It shows a plain one only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches, which needs no display."""
    spacing = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.06)
    figure = NotebookFigure(figsize=(width, height), dpi=150, layout=spacing)
    FigureCanvasAgg(figure)
    return figure


def line_style(line: int) -> Style:
    """Return the style of the line with this number. Dashes repeat the colours, for print."""
    return {"color": COLOURS[line], "linestyle": _DASHES[line], "linewidth": 1.5}


def legend_sample(style: Style) -> Line2D:
    """Return what stands beside a label in a legend. It is black unless the style has a colour."""
    coloured: Style = {"color": "black"} | style
    return Line2D([], [], **coloured)


def set_legend_texts(legend: Any, texts: Sequence[str]) -> None:
    """Fill in a legend's empty labels. matplotlib 3.9 would have dropped any that start with _."""
    for entry, text in zip(legend.get_texts(), texts, strict=True):
        entry.set_text(text)


def add_legend(figure: Figure, entries: dict[str, Artist]) -> None:
    """Put a legend to the right of the panels, and widen the figure to make room for it."""
    if entries:
        style: Style = {"frameon": False, "fontsize": 9, "handlelength": 2.6}
        blanks = [""] * len(entries)
        legend = figure.legend(list(entries.values()), blanks, loc="outside right center", **style)
        set_legend_texts(legend, list(entries))
        figure.set_figwidth(figure.get_figwidth() + legend.get_window_extent().width / figure.dpi)


def add_footnote(figure: Figure, notes: Sequence[str], width: float) -> None:
    """Put these sentences under the panels, in lines of this width in inches."""
    if any(notes):
        text = textwrap.fill(" ".join(filter(None, notes)), int(15 * width), break_on_hyphens=False)
        figure.supxlabel(text, fontsize=8, color="0.3")
        figure.set_figheight(figure.get_figheight() + 0.15 * (text.count("\n") + 1))


class PanelFigure:
    """A figure with the panels of a layout, which share their axes.

    `x_label` and `y_label` are the axes' labels. `more_titles` are the titles of further panels,
    which follow those of the layout. Draw on `panels`, and then call `finish`.
    """

    def __init__(
        self,
        selection: Selection,
        layout: Layout,
        x_label: str,
        y_label: str,
        more_titles: Sequence[str] = (),
    ) -> None:
        self._selection, self._layout = selection, layout
        self.thinned = list(layout.thinned)  # what is shown only in part
        self.notes: list[str] = []  # the sentences of the footnote
        self.legend: dict[str, Artist] = {}  # what the legend explains besides the layout's lines
        if layout.infeasible:
            self.notes.append(f"Left out: {counted(layout.infeasible, 'infeasible point')}.")

        untitled = "under attack" if more_titles else ""
        titles = [self._words(panel, 32) or untitled for panel in layout.panels] + [*more_titles]
        columns = columns_for(len(titles)) if more_titles else layout.columns
        rows = math.ceil(len(titles) / columns)
        width, height = (3.9, 3.2) if more_titles else (3.1, 2.6)
        if len(titles) == 1:
            width, height = 4.6, 3.4
        else:
            titles = [f"({chr(ord('a') + i)}) {title}" for i, title in enumerate(titles)]
        self.figure = new_figure(columns * width + 0.6, rows * height + 0.8)

        self.panels: list[Axes] = []
        for i, title in enumerate(titles):
            first = self.panels[0] if self.panels else None
            panel = self.figure.add_subplot(rows, columns, i + 1, sharex=first, sharey=first)
            left, bottom = i % columns == 0, i + columns >= len(titles)
            panel.tick_params(labelsize=9, labelleft=left, labelbottom=bottom)
            panel.set_xlabel(x_label if bottom else "")
            panel.set_ylabel(y_label if left else "")
            panel.set_title(title, fontsize=10)
            self.panels.append(panel)

    @classmethod
    def of_columns(
        cls, selection: Selection, layout: Layout, x: str, y: str, more_titles: Sequence[str] = ()
    ) -> "PanelFigure":
        """Return a figure whose axes show the parameters or answers named `x` and `y`."""
        x_label, y_label = labels.axis(x, selection), labels.axis(y, selection)
        figure = cls(selection, layout, x_label, y_label, more_titles)
        attacks = selection.values["attack"]
        if "links" in attacks and (len(attacks) > 1 or x in selection.parameters):
            figure.notes.append(labels.LINKS_NOTE)
        return figure

    def place_on_axis(self, name: str, values: pd.Series, side: str) -> pd.Series:
        """Give the "x" or "y" axis its ticks, and return where a parameter's values lie along it.

        The values of a category lie at 0, 1, 2 and so on. Those with no room are at -1.
        """
        axis, every = getattr(self.panels[0], f"{side}axis"), self._selection.values[name]
        if self._selection.is_number(name):
            whole = self._selection.parameters[name].type is int
            if len(every) <= (8 if whole else 3):  # put no tick where no value can be
                axis.set_ticks(every)
            elif whole:
                axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            return values.astype(float)

        kept = spread(every, _MAX_TICKS).tolist()
        if len(kept) < len(every):
            self.thinned.append(thinning_note(name, len(kept), len(every)))
        words = [labels.category(name, value) for value in kept]
        axis.set_ticks(range(len(kept)), words)
        self.panels[0].set(**{f"{side}lim": (-0.5, len(kept) - 0.5)})
        if side == "x" and len(kept) > 1 and len(kept) * max(map(len, words)) > 32:
            self._turn_tick_labels(upright=len(kept) >= 12)
        places = pd.Series(pd.Index(kept).get_indexer(values), values.index, dtype=float)
        return places.where(values.notna())

    def each_line(self, rows: pd.DataFrame) -> Iterator[tuple[Axes, int, pd.DataFrame]]:
        """Yield the panel, the number and the rows of each line. Rows have `panel` and `line`."""
        for (panel, line), group in rows.groupby(["panel", "line"]):
            yield self.panels[panel], line, group

    def explain(self, label: str, /, **style: Any) -> None:
        """Add to the legend what a line or a marker of this style means."""
        self.legend[label] = legend_sample(style)

    def mark(self, panel: Axes, label: str, x: Any, y: Any, **style: Any) -> None:
        """Draw markers that have a meaning of their own, and give it in the legend."""
        if len(x):
            style = {"linestyle": "", "color": "black", "markersize": 5, "label": label, **style}
            x, y = spread(x, _MAX_MARKS), spread(y, _MAX_MARKS)
            panel.plot(x, y, clip_on=False, zorder=4, **style)
            style.pop("transform", None)
            self.explain(label, **style | {"color": "black"})

    def mark_edge(self, panel: Axes, label: str, x: Any, top: bool, **style: Any) -> None:
        """Draw markers on the top or bottom edge of a panel, for points that have no value."""
        heights = np.full(len(x), int(top))
        self.mark(panel, label, x, heights, transform=panel.get_xaxis_transform(), **style)

    def mark_caveats(self, panel: Axes, rows: pd.DataFrame, x: Any, y: Any) -> None:
        """Draw a marker at (x, y) for each row that has a `caveat`."""
        style: Style = {"markersize": 8, "fillstyle": "none", "markeredgewidth": 0.8}
        for caveat, marker in _CAVEAT_MARKERS.items():
            has_it = (rows.caveat == caveat).to_numpy()
            places = np.asarray(x)[has_it], np.asarray(y)[has_it]
            self.mark(panel, f"caveat: {caveat}", *places, marker=marker, **style)

    def draw_simulated(self, rows: pd.DataFrame, by: list[str], joined: bool = False) -> None:
        """Draw `x` and `y` with the error `se`, in one shape for each combination of `by`.

        `by` has `generator`, and may have `nodes`. With `joined`, a thin line guides the eye.
        """
        rows = rows.dropna(subset="y").sort_values("x", kind="stable")
        # A measured network has only its own size, which sets nothing apart.
        rows = rows.assign(
            nodes=rows.nodes.mask(rows.measured, 0), generator=rows.generator.fillna("")
        )
        samples = [group for _, group in rows.groupby(by)]
        if len(samples) > len(_MARKERS):
            self.thinned.append(thinning_note(" and ".join(by), len(_MARKERS), len(samples)))
            samples = [samples[i] for i in spread(range(len(samples)), len(_MARKERS))]
        coloured = len(self._layout.lines) == 1 and len(samples) > 1

        for i, sample in enumerate(samples):
            first, words = sample.iloc[0], ["simulation"]
            if "nodes" in by and first.nodes:
                words.append(f"$N$ = {first.nodes:,.0f}")
            if first.generator and rows.generator.nunique() > 1:
                words.append(first.generator)
            style: Style = {"marker": _MARKERS[i], "markersize": 4, "markerfacecolor": "none"}
            style |= {"markeredgewidth": 0.9, "linestyle": "-" if joined else "", "linewidth": 0.6}
            self.explain(", ".join(words), color=COLOURS[i] if coloured else "black", **style)
            for panel, line, group in self.each_line(sample):
                colour = COLOURS[i if coloured else line]
                bars = {"yerr": group.se.astype(float), "elinewidth": 0.9, "capsize": 1.5}
                panel.errorbar(group.x, group.y, color=colour, zorder=3, **bars, **style)
        if rows.se.notna().any():
            self.notes.append("Error bars: one standard error of the mean.")

    def note_small_giants(self, rows: pd.DataFrame) -> None:
        """Warn of simulated thresholds that cannot be expected to match the theory's."""
        if count := int((rows.too_small & rows.y.notna()).sum()):
            self.notes.append(
                f"At {counted(count, 'simulated point')} the giant at the threshold is too small "
                "to be seen at that size."
            )

    def finish(self, line_changes: Style | None = None) -> Figure:
        """Add the title, the legend and the footnote, and return the figure.

        `line_changes` says how the lines that were drawn differ from `line_style`. It is None if
        there are only markers, and then the legend shows bars of colour.
        """
        figure, width, selection = self.figure, self.figure.get_figwidth(), self._selection
        constants = self._layout.constants
        unusual = {name: v for name, v in constants.items() if not labels.is_usual(name, v)}
        if title := self._words(unusual, int(11 * width)):
            figure.suptitle(title, fontsize=11)
        add_legend(figure, self._line_entries(line_changes) | self.legend)

        if selection.some_measured and not selection.all_measured:
            self.notes.append("Measured networks have coefficients of their own.")
        if self.thinned:
            note = f"Showing {', '.join(self.thinned)}, evenly spread. Choose others with --where."
            self.notes.insert(0, note)
            tell(note)
        add_footnote(figure, self.notes, width)
        return figure

    def _line_entries(self, changes: Style | None) -> dict[str, Artist]:
        """Return the legend's entries for the layout's lines, and for the theory beside markers."""
        entries: dict[str, Artist] = {}
        if len(self._layout.lines) > 1:
            look = {"linestyle": "-", "linewidth": 5} if changes is None else changes
            for i, line in enumerate(self._layout.lines):
                entries[self._words(line, 40) or "as measured"] = legend_sample(
                    line_style(i) | look
                )
        if changes is not None and any(label.startswith("simulation") for label in self.legend):
            colour = "black" if entries else COLOURS[0]
            entries["theory"] = legend_sample(line_style(0) | changes | {"color": colour})
        return entries

    def _words(self, settings: dict[str, Any], width: int) -> str:
        return labels.joined(labels.settings(settings, self._selection), width)

    def _turn_tick_labels(self, upright: bool) -> None:
        self.figure.set_figheight(self.figure.get_figheight() + 0.8)
        for panel in self.panels:
            panel.tick_params("x", rotation=90 if upright else 40)
            for text in () if upright else panel.get_xticklabels():
                text.set(horizontalalignment="right", rotation_mode="anchor")
