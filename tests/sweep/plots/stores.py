"""Small stores to draw, and reading the words of a figure."""

import numpy as np

import sweep

ATTACKS = ["random", "targeted"]
SIMULATION = {"nodes": 400, "replicates": 3}


def span(num, start=-1, stop=1):
    return {"start": start, "stop": stop, "num": num}


def run(store="store", *, curve=None, simulation=None, hardening=None, **grid):
    spec = {"grid": grid.get("blocks") or {"degrees": [4, 6]} | grid}
    spec |= {"curve": {"q": curve}} if curve else {}
    spec |= {"simulation": simulation} if simulation else {}
    spec |= {"hardening": hardening} if hardening else {}
    return sweep.run(spec, store=store, engine="inline")


def panels(figure):
    return [panel for panel in figure.axes if panel.get_label() != "<colorbar>"]


def bare(text):
    return text.translate(str.maketrans("", "", "${}")).replace("\\mathrm", "")


def titles(figure):
    return [bare(panel.get_title()) for panel in panels(figure)]


def legend(figure):
    return [bare(text.get_text()) for key in figure.legends for text in key.get_texts()]


def defended(folder, name="net.csv", layers=("one", "two"), node="n{}"):
    """A measured pair of 40 nodes, attacked and hardened."""
    rng = np.random.default_rng(0)
    ends = [(layer, *rng.choice(40, 2, replace=False)) for layer in layers for _ in range(90)]
    rows = [f"{node.format(a)},{node.format(b)},{layer}\n" for layer, a, b in ends]
    (folder / name).write_text("source,target,layer\n" + "".join(rows))
    return run(
        folder / "store",
        blocks=[
            {
                "network": {"file": str(folder / name), "layers": list(layers)},
                "attack": ["random", "adaptive", "dismantle(0.01)"],
            }
        ],
        simulation={"replicates": 2},
        hardening={"links": 3, "replicates": 1},
    )
