"""What one file lists, whatever its format."""

from collections import defaultdict
from dataclasses import dataclass, field

UNNAMED = ""  # the only layer of a file that has no layer column


@dataclass
class Layer:
    """A layer's links as they were written."""

    ends: list[str] = field(default_factory=list)  # two names for each link
    weights: int = 0
    directed: int = 0


@dataclass
class Listing:
    """A file's layers by name, and the nodes that it names apart from their links."""

    layers: defaultdict[str, Layer] = field(default_factory=lambda: defaultdict(Layer))
    nodes: set[str] = field(default_factory=set)
    between_layers: int = 0

    def names(self) -> set[str]:
        """Every node that the file names, in any layer."""
        return self.nodes.union(*(layer.ends for layer in self.layers.values()))

    def add(self, u: str, v: str, layer_u: str, layer_v: str, weight: bool, directed: bool) -> None:
        layer = self.layers[layer_u]
        if layer_u == layer_v:
            layer.ends += u, v
            layer.weights += weight
            layer.directed += directed
        else:
            self.layers.setdefault(layer_v, Layer())
            self.nodes.update((u, v))
            self.between_layers += 1


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
