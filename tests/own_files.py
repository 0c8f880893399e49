"""A study that needs each kind of file that a spec can name: networks, scenarios and modules."""

from pathlib import Path

FILES = {
    "spec.toml": """
[[grid]]
network = { function = "models:rings", reach = [2, 3] }
attack = ["random", { function = "models:backwards" }]

[[grid]]
network = { files = ["a b.csv", "a b.csv"] }

[simulation]
nodes = 200
replicates = 3

[scenarios]
file = "storms.csv"
outages = 1
""",
    "models.py": """
import helpers

def rings(nodes, seed, reach):
    return [helpers.ring(nodes, 2), helpers.ring(nodes, reach)]

def backwards(network, seed):
    return sorted(network.to_networkx()[0], reverse=True)
""",
    "helpers.py": """
import networkx

def ring(nodes, reach):
    return networkx.circulant_graph(nodes, [1, reach])
""",
    "a b.csv": "".join(f"{i},{(i + step) % 30}\n" for i in range(30) for step in (1, 7)),
    "storms.csv": "scenario,node\nnorth,3\nnorth,4\nsouth,20\n",
}


def write_study(folder):
    """Write the study into a new folder, and return the path of its spec."""
    Path(folder).mkdir()
    for name, text in FILES.items():
        Path(folder, name).write_text(text)
    return Path(folder, "spec.toml")
