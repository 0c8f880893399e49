"""A map of a measured network, coloured by how critical its parts are, or showing one scenario."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm, to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from core.errors import InputError
from sweep.answers.query import Database
from sweep.messages import counted
from sweep.plots import labels
from sweep.plots.figures.panels import add_footnote, add_legend, legend_sample, new_figure
from sweep.plots.measured.choosing import apply_filter, first_network
from sweep.plots.measured.positions import map_positions
from sweep.plots.measured.scenarios import Scenarios
from sweep.plots.measured.stored_network import StoredNetwork

_WIDTH = 6.4
_NUMBERED = 5  # this many of the worst single losses are numbered on the map
_MARKERS = "o", "s", "^", "D", "v"  # one for each network of a system
_HARMLESS, _FALLEN, _SHARED_NODE = "#AEB4BA", "#D5D8DC", "#4D4D4D"
_ADVISED: dict[str, Any] = {
    "color": labels.ADVISED_COLOUR,
    "linewidth": 2,
    "linestyle": (0, (2, 1)),
}


def draw(database: Database, where: str | None, hue: str) -> Figure:
    """Return the map. `hue` is "loss" or "network". A filter on scenarios shows the worst one."""
    selection, scenarios, networks = apply_filter(database, where)
    drawing = _Map(first_network(database, networks))
    if scenarios.where:
        drawing.show_scenario(_worst_scenario(scenarios, drawing.stored))
    else:
        drawing.show_single_losses(by_network=hue == "network")
        for row in selection.hardenings_of(drawing.stored.name)[:1]:
            drawing.show_advised_links(np.column_stack([row["node_1"], row["node_2"]]))
    return drawing.finish()


def _worst_scenario(scenarios: Scenarios, stored: StoredNetwork) -> dict[str, Any]:
    hazards = {row["hazard"]: 1 for row in scenarios.hazards_of(stored.name)}
    return scenarios.worst(stored.name, hazards)[0]


class _Map:
    """A figure of one network. Call a `show_` method to draw on it, and then `finish`."""

    def __init__(self, stored: StoredNetwork) -> None:
        self.stored, self._nodes = stored, stored.network.nodes
        self._positions = map_positions(stored)
        self._xy = self._positions.xy
        across, up = np.ptp(self._xy, axis=0) + 1e-9
        self._figure = new_figure(_WIDTH, np.clip(_WIDTH * up / across, 3.6, 7.5) + 1.1)
        self._panel: Axes = self._figure.add_subplot(aspect="equal")
        self._panel.set_axis_off()
        self._legend: dict[str, Artist] = {}
        self._title, self._notes = labels.wrapped(stored.name, 70), [self._positions.note]
        self._node_size = float(np.clip(60 / np.sqrt(self._nodes), 1.0, 4.5))  # across, in points
        self._layers = np.concatenate([stored.node_layers, stored.links.layer])

    def show_single_losses(self, by_network: bool) -> None:
        """Draw each component the larger, and the darker, the more its loss cuts off."""
        losses = self.stored.single_losses
        scale = PowerNorm(0.5, 0, losses.cut_off.max() or 1)
        if by_network:
            colours = self._network_colours()
        else:
            ramp = LinearSegmentedColormap.from_list("loss", labels.LOSS_COLOURS)
            colours = ramp(scale(losses.cut_off))
            colours[losses.cut_off == 0] = to_rgba(_HARMLESS)
            self._add_colour_bar(ScalarMappable(scale, ramp), losses.cut_off.max() or 1)
            self._notes.append("The loss of a grey part cuts nothing off.")
        self._draw_components(colours, np.asarray(scale(losses.cut_off)), by_network)

        worst = losses.worst_first[:_NUMBERED]
        self._write_ranks([complex(*self._middle(component)) for component in worst])
        for rank, component in enumerate(worst, 1):
            words = f"{self.stored.names[component]}, {labels.percent(losses.cut_off[component])}"
            number = {"marker": rf"$\mathbf{{{rank}}}$", "linestyle": "", "markeredgewidth": 0}
            self._legend[labels.wrapped(words)] = legend_sample(number | {"markersize": 7})

    def show_scenario(self, scenario: dict[str, Any]) -> None:
        """Cross out what a scenario struck, and fade what stopped working with it."""
        lost = self.stored.numbers(scenario["lost"])
        if lost is None:
            raise InputError(
                f"{scenario['name']} names parts that {self.stored.name} no longer has by those "
                "names. Run the spec again, and choose one of its new scenarios."
            )
        working = self.stored.working(lost)
        in_use = np.concatenate([working, working[self.stored.links.ends].all(axis=1)])
        in_use[lost] = False
        colours = self._network_colours()
        colours[~in_use] = to_rgba(_FALLEN)
        self._draw_components(colours, np.zeros(len(colours)), by_network=True)

        cross: dict[str, Any] = {"marker": "x", "color": "black", "linestyle": "", "markersize": 5}
        places = np.array([self._middle(component) for component in lost]).reshape(-1, 2)
        self._panel.plot(*places.T, label="struck", zorder=5, **cross)
        self._legend["struck"] = legend_sample(cross)
        self._legend["out of service"] = legend_sample({"color": _FALLEN, "marker": "o"})
        served = labels.percent(scenario["served"])
        self._title += f"\n{labels.wrapped(scenario['name'], 70)}: {served} served"

    def show_advised_links(self, ends: np.ndarray) -> None:
        """Draw the links that a hardening adds, given the two nodes of each."""
        self._panel.add_collection(
            LineCollection(list(self._xy[ends]), label="advised", **_ADVISED)
        )
        self._legend[counted(len(ends), "advised link")] = legend_sample(_ADVISED)

    def finish(self) -> Figure:
        """Add the title, the scale, the legend and the footnote, and return the figure."""
        low, high = self._xy.min(axis=0), self._xy.max(axis=0)
        margin = 0.04 * (high - low).max() or 1
        # The lower margin is wider, to hold the scale.
        self._panel.set_xlim(low[0] - margin, high[0] + margin)
        self._panel.set_ylim(low[1] - 2 * margin, high[1] + margin)
        if self._positions.in_km:
            km = 10.0 ** np.floor(np.log10(np.ptp(self._xy, axis=0).max() / 3))
            bar = AnchoredSizeBar(
                self._panel.transData, km, f"{km:g} km", "lower left", frameon=False
            )
            self._panel.add_artist(bar)
        self._figure.suptitle(self._title, fontsize=11)
        add_legend(self._figure, self._legend)
        add_footnote(self._figure, self._notes, _WIDTH)
        return self._figure

    def _middle(self, component: int) -> np.ndarray:
        if component < self._nodes:
            return self._xy[component]
        return self._xy[self.stored.links.ends[component - self._nodes]].mean(axis=0)

    def _write_ranks(self, places: list[complex]) -> None:
        """Number these places. Each number points to its place from the side with most room."""
        reach = 0.045 * np.ptp(self._xy, axis=0).max()
        around, taken = reach * np.exp(2j * np.pi * (np.arange(8) + 1) / 8), list(places)
        for rank, place in enumerate(places, 1):
            others = np.array([each for each in taken if each != place] or [np.inf])
            room = np.abs((place + around)[:, None] - others).min(axis=1)
            spot = place + around[room.argmax()]
            taken.append(spot)
            self._panel.annotate(
                str(rank),
                (place.real, place.imag),
                (spot.real, spot.imag),
                ha="center",
                va="center",
                fontsize=9,
                weight="bold",
                arrowprops={"arrowstyle": "-", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 2},
                bbox={"boxstyle": "circle,pad=0.12", "facecolor": "white", "linewidth": 0.8},
                zorder=6,
            )

    def _network_colours(self) -> np.ndarray:
        count = len(self.stored.layer_names)
        palette = [labels.COLOURS[layer % len(labels.COLOURS)] for layer in range(count)]
        return to_rgba_array([*palette, _SHARED_NODE])[self._layers]

    def _draw_components(self, colours: np.ndarray, weights: np.ndarray, by_network: bool) -> None:
        """Draw the links and then the nodes. Those of greater weight are larger, and lie on top."""
        stored, nodes = self.stored, self._nodes
        order = np.argsort(weights, kind="stable")
        links = order[order >= nodes]
        segments = list(self._xy[stored.links.ends[links - nodes]])
        widths = 0.3 + 0.13 * self._node_size + 2.2 * weights[links]
        lines = LineCollection(segments, colors=colours[links], linewidths=widths, label="links")
        self._panel.add_collection(lines)

        names = stored.layer_names
        for layer in np.unique(stored.node_layers):
            own = order[(order < nodes) & (self._layers[order] == layer)]
            is_source = stored.is_source[own]
            across = np.maximum(self._node_size + 6 * weights[own], 6 * is_source)
            self._panel.scatter(
                self._xy[own, 0],
                self._xy[own, 1],
                s=across**2,
                c=colours[own],
                marker=_MARKERS[layer % len(names) % len(_MARKERS)],
                edgecolors="black",
                linewidths=1.2 * is_source,
                zorder=3,
                label="nodes",
            )
        for layer, name in enumerate(names if len(names) > 1 else []):
            colour = labels.COLOURS[layer % len(labels.COLOURS)] if by_network else _HARMLESS
            marker = _MARKERS[layer % len(_MARKERS)] if layer in stored.node_layers else ""
            if marker or by_network:
                self._legend[labels.wrapped(name)] = legend_sample(
                    {"color": colour, "marker": marker}
                )
        if stored.is_source.any():
            ring = {"marker": "o", "markerfacecolor": "none", "markeredgewidth": 1.2}
            self._legend["source"] = legend_sample(ring | {"linestyle": ""})

    def _add_colour_bar(self, colours: ScalarMappable, worst: float) -> None:
        bar = self._figure.colorbar(
            colours,
            ax=self._panel,
            location="bottom",
            shrink=0.6,
            aspect=35,
            pad=0.01,
            ticks=[float(f"{share**2 * worst:.1g}") for share in (0, 0.25, 0.5, 0.75)] + [worst],
            format=FuncFormatter(lambda share, _: labels.percent(share)),
            label="demand cut off when this part alone is lost",
        )
        bar.ax.tick_params(labelsize=8)
