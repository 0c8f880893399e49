"""A finite multiplex or system of networks, and what can be measured on it."""

import functools
from dataclasses import dataclass

import numpy as np

from core.ensemble.correlations import Joints
from core.ensemble.degree_laws import MAX_CLASSES, Classes
from core.ensemble.ensembles import Ensembles, Layer
from core.errors import InputError
from core.links import link_keys


@dataclass(frozen=True, eq=False)
class Network:
    """`links` has an int32 array of shape (links, 2) for each layer, without loops or repeats.

    In a multiplex, every layer has all the nodes. In a system, each network has nodes of its own:
    they are numbered on from one network to the next, and `links` and `needs` use those numbers.
    """

    nodes: int
    links: tuple[np.ndarray, ...]
    sizes: tuple[int, ...] = ()  # a system's nodes in each network; empty for a multiplex
    needs: np.ndarray | None = None  # a system's int32 rows of a node and one of its supporters
    names: tuple[str, ...] = ()  # of a system's networks, which an attack's target can name

    @functools.cached_property
    def degrees(self) -> list[np.ndarray]:
        return [np.bincount(links.ravel(), minlength=self.nodes) for links in self.links]

    @functools.cached_property
    def coefficients(self) -> tuple[float | None, float | None, float | None]:
        """C_A, C_B and C_I, where B is the second layer.

        None where equal degrees or a missing layer leave one undefined, and for a system.
        """
        if self.sizes:
            return None, None, None
        within = [_assortativity(*each) for each in zip(self.links[:2], self.degrees, strict=False)]
        if len(within) == 1:
            return within[0], None, None
        x, y = (degrees - degrees.mean() for degrees in self.degrees[:2])
        return within[0], within[1], _ratio(np.sum(x * y), np.sqrt(np.sum(x * x) * np.sum(y * y)))

    @functools.cached_property
    def overlap(self) -> float:
        """The share of the distinct links that lie in several layers."""
        keys = np.sort(link_keys(np.concatenate(self.links)))
        repeats = keys[1:][keys[1:] == keys[:-1]]
        shared = np.count_nonzero(np.diff(repeats, prepend=-1))
        return int(shared) / max(len(keys) - len(repeats), 1)

    def check_plain(self, purpose: str) -> None:
        """Refuse what the paper's equations do not describe."""
        if self.sizes or len(self.links) > 2:
            has = "a table of dependencies" if self.sizes else f"{len(self.links)} layers"
            raise InputError(
                f"{purpose} is for one network or a pair on the same nodes, and this one has "
                f"{has}. Simulate it instead, or take two layers."
            )

    @functools.cached_property
    def ensemble(self) -> Ensembles:
        """The measured p, r_A, r_B and P."""
        self.check_plain("The theory of a measured network")
        layers, kinds = [], []
        for links, degrees in zip(self.links, self.degrees, strict=True):
            values, kind, sizes = np.unique(degrees, return_inverse=True, return_counts=True)
            if len(values) > MAX_CLASSES:
                raise InputError(
                    f"The network is beyond the theory's limit: it has {len(values):,} distinct "
                    f"degrees, and the limit is {MAX_CLASSES:,}. Simulate it instead."
                )
            ends = kind[links]
            r = _joint(ends.ravel(), ends[:, ::-1].ravel(), (len(values), len(values)))
            layers.append(Layer(Classes(values, sizes / self.nodes), Joints.of(r, r.shape)))
            kinds.append(kind)
        if len(layers) == 1:
            return Ensembles(layers[0])
        shape = len(layers[0].classes.degrees), len(layers[1].classes.degrees)
        return Ensembles(layers[0], layers[1], Joints.of(_joint(kinds[0], kinds[1], shape), shape))


def _joint(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    counts = np.bincount(rows * shape[1] + columns, minlength=shape[0] * shape[1])
    return counts.reshape(shape) / max(len(rows), 1)


def _assortativity(links: np.ndarray, degrees: np.ndarray) -> float | None:
    if not len(links):
        return None
    centred = degrees - np.sum(degrees * degrees) / links.size
    ends = centred.take(links)
    return _ratio(2 * np.sum(ends[:, 0] * ends[:, 1]), np.sum(degrees * centred**2))


def _ratio(covariance: float, variance: float) -> float | None:
    return float(np.clip(covariance / variance, -1, 1)) if variance else None
