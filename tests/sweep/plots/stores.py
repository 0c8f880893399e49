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


# A system that is small enough to work out by hand. The water works needs the power at `east`,
# which two parallel lines feed. Power and water each count for half of what is served.
VILLAGE = {
    "power.csv": "id,from,to\na,plant,hub\nb,hub,east\nc,hub,east\nd,hub,west\ne,plant,west\n",
    "water.csv": "id,from,to\nf,works,main\ng,main,homes\n",
    "power-nodes.csv": "node,lon,lat,load,supply\nplant,10,50,0,1\nhub,10.01,50,10,0\n"
    "east,10.02,50,30,0\nwest,10,50.01,60,0\n",
    "water-nodes.csv": "node,lon,lat,load,supply\nworks,10.02,50.005,0,1\nmain,10.02,50.01,25,0\n"
    "homes,10.01,50.015,75,0\n",
    "needs.csv": "dependent_network,dependent,supporter_network,supporter\n"
    "Water,works,Power,east\n",
    "storms.csv": "scenario,network,node,node_1,node_2\nstorm,Power,,hub,east\nstorm,Power,west,,\n"
    "burst,Water,homes,,\ncalm,,,,\n",
}
CUT_OFF = {
    "Power:plant": 1,
    "Power:hub": 0.7,
    "Power:east": 0.65,
    "Power:west": 0.3,
    "Water:works": 0.5,
    "Water:main": 0.5,
    "Water:homes": 0.375,
}


def village(folder, placed=True, **sections):
    """Run these sections of a spec on the village. By default it has its storms, with repairs."""
    folder.mkdir(exist_ok=True)
    for name, text in VILLAGE.items():
        (folder / name).write_text(text)
    network = {
        "files": {name: str(folder / f"{name.lower()}.csv") for name in ("Power", "Water")},
        "nodes": {name: str(folder / f"{name.lower()}-nodes.csv") for name in ("Power", "Water")},
        "dependencies": str(folder / "needs.csv"),
        "header": True,
        "sources": "supply = 1",
        "demand": "load",
    }
    network |= {"position": ["lon", "lat"]} if placed else {}
    sections = sections or {"scenarios": {"file": str(folder / "storms.csv"), "repair": True}}
    grid = {"network": network, "attack": sections.pop("attack", "random")}
    return sweep.run({"grid": grid, **sections}, store=folder / "store", engine="inline")


def whole_village(folder):
    """The village with attacks, storms, all pairs of losses, and a hardening."""
    return village(
        folder,
        attack=["random", "dismantle(0.01)"],
        simulation={"replicates": 2},
        scenarios=[{"file": str(folder / "storms.csv"), "repair": True}, {"outages": [1, 2]}],
        hardening={"links": 1, "replicates": 1},
    )


def own_models():
    """Barabási-Albert pairs from NetworkX's generator, at three values of `m` and two sizes."""
    network = {"function": "networkx:barabasi_albert_graph", "m": [2, 3, 4], "copies": 2}
    return run(blocks=[{"network": network}], simulation={"nodes": [100, 200], "replicates": 4})
