"""The options: reading them, and choosing the kind and the axes that they leave open."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from core.errors import InputError
from core.values import choice
from sweep.plots.quantities import ANSWERS, NUMBERS, PARAMETERS, SAMPLES
from sweep.plots.selection import Selection

_DENSE = 8  # values along each axis, from which a heat map reads better than lines

# What x, y and hue may be, for each kind.
_ALLOWED: dict[str, tuple[Collection[str], ...]] = {
    "thresholds": (PARAMETERS, ANSWERS, (*PARAMETERS, *SAMPLES)),
    "heatmap": (PARAMETERS, PARAMETERS, ANSWERS),
    "curves": (("q", "1-q"), ("mu",), (*PARAMETERS, *SAMPLES)),
    "scaling": (("nodes",), ("q_c",), (*PARAMETERS, "generator")),
    "hardening": (("q", "1-q"), ("mu",), ()),
}
_KINDS = {kind: kind for kind in _ALLOWED} | {
    "threshold": "thresholds",
    "heat_map": "heatmap",
    "curve": "curves",
}


def _column(value: str | None, flag: str, kinds: list[str]) -> str | None:
    if value is None:
        return None
    names = [name for kind in kinds for name in _ALLOWED[kind][("x", "y", "hue").index(flag)]]
    if not names:
        raise InputError(f"--kind {kinds[0]} takes no --{flag}. Leave it out.")
    spellings = {name.replace("-", "_"): name for name in names}
    if "degrees" in names:
        spellings["network"] = "network"
    name = choice(value, f"--{flag}" + (f" (for {kinds[0]})" if len(kinds) == 1 else ""), spellings)
    return "degrees" if name == "network" else name


@dataclass(frozen=True)
class Request:
    kind: str | None
    x: str | None
    y: str | None
    hue: str | None

    @classmethod
    def of(cls, kind: str | None, x: str | None, y: str | None, hue: str | None) -> "Request":
        kind = None if kind is None else choice(kind, "--kind", _KINDS)
        kinds = [kind] if kind else list(_ALLOWED)
        return cls(kind, _column(x, "x", kinds), _column(y, "y", kinds), _column(hue, "hue", kinds))

    def settled(self, selection: Selection) -> "Request":
        """With its kind, and with the axes of a threshold plot or a heat map."""
        given = self.x, self.y, self.hue
        x, y, hue = (name and selection.ties.get(name, name) for name in given)
        for flag, name, used in zip(("x", "y", "hue"), given, (x, y, hue), strict=True):
            if name in PARAMETERS and not selection.values[str(name)]:
                raise InputError(
                    f"--{flag} {name} is null at every point. What varies: {_varied(selection)}."
                )
            if used and (x, y, hue).count(used) > 1:
                raise InputError(
                    f"--{flag} {name} is used twice, or is tied to another option's column: "
                    f"expected different ones. What varies: {_varied(selection)}."
                )
        if "robustness" in given and not selection.has_robustness():
            raise InputError(
                "The store has no robustness for these points. Add [curve] with q = [1], or "
                "[simulation], to the spec and run it."
            )
        request = Request(self.kind, x, y, hue)
        request = Request.of(self.kind or request._kind(selection), x, y, hue)
        if request.kind == "thresholds":
            return replace(request, x=x or next(iter(request._free(selection)), None))
        if request.kind == "heatmap":
            x, y = request._plane(selection)
            if not (x and y):
                raise InputError(
                    f"A heatmap needs two parameters that vary. What varies: {_varied(selection)}. "
                    "Use --kind thresholds."
                )
            return replace(request, x=x, y=y)
        if request.kind == "curves" and selection.measured and "attack" in selection.varying:
            return replace(request, hue=hue or "attack")
        return request

    def _free(self, selection: Selection) -> list[str]:
        """What varies and has no role yet, the best for an axis first."""
        free = [name for name in selection.varying if name not in (self.x, self.y, self.hue)]
        sizes = {name: len(selection.values[name]) for name in free}
        return sorted(free, key=lambda n: (not (n in NUMBERS and sizes[n] > 2), -sizes[n]))

    def _plane(self, selection: Selection) -> tuple[str | None, str | None]:
        wanted = [self.x, self.y].count(None)
        free = iter(sorted(self._free(selection)[:wanted], key=list(PARAMETERS).index))
        return self.x or next(free, None), self.y or next(free, None)

    def _kind(self, selection: Selection) -> str:
        given = self.x, self.y, self.hue
        fitting = [
            kind
            for kind, allowed in _ALLOWED.items()
            if all(
                name is None or name in names for name, names in zip(given, allowed, strict=True)
            )
        ]
        if not fitting:
            flags = [f"--{f} {n}" for f, n in zip(("x", "y", "hue"), given, strict=True) if n]
            raise InputError(
                f"No kind of plot takes {' with '.join(flags)}. "
                "Give --kind, to be told what it expects."
            )
        if "curves" in fitting and (selection.by_q or selection.holds("curves")):
            return "curves"
        if "scaling" in fitting and selection.has_several_sizes():
            return "scaling"
        if "heatmap" in fitting and self._fills_a_plane(selection):
            return "heatmap"
        if "curves" in fitting and _has_no_axis(selection) and selection.holds("simulations"):
            return "curves"
        if (
            "hardening" in fitting
            and len(selection.hardenings())
            and not selection.holds("simulations")
        ):
            return "hardening"
        return fitting[0]

    def _fills_a_plane(self, selection: Selection) -> bool:
        """Two sweeps that merely cross have many values on both axes, but no plane."""
        x, y = self._plane(selection)
        sizes = [
            len(selection.values[name]) if name in NUMBERS else 0 for name in (x or "", y or "")
        ]
        cells = sizes[0] * sizes[1]
        return min(sizes) >= _DENSE and selection.combinations(str(x), str(y)) >= cells / 2


def _has_no_axis(selection: Selection) -> bool:
    """Whether only a few attacks or models vary, whose whole curves can lie side by side."""
    lone = {"attack", "alpha", "target", "model", "degrees" if selection.measured else "layers"}
    long = (len(selection.values[name]) >= _DENSE for name in NUMBERS)
    return set(selection.varying) <= lone and not any(long)


def _varied(selection: Selection) -> str:
    return ", ".join(selection.varying) or "nothing"
