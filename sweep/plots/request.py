"""The options of `sweep plot`: checking them, and choosing those that the user left open."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from core.errors import InputError
from core.values import choice
from sweep.plots.quantities import ANSWERS, SAMPLES, THEORY_ANSWERS
from sweep.plots.selection import Selection

_DENSE = 8  # with this many values along each axis, a heat map reads better than lines
_FLAGS = "x", "y", "hue"
_OTHER_SPELLINGS = {"threshold": "thresholds", "heat_map": "heatmap", "curve": "curves"}


class _Allowed(NamedTuple):
    """The names that each flag may have, for one kind of figure."""

    x: Collection[str] = ()
    y: Collection[str] = ()
    hue: Collection[str] = ()


def _kinds(parameters: Collection[str]) -> dict[str, _Allowed]:
    damage, left = ("q", "1-q", "removed"), ("mu", "served")
    return {
        "thresholds": _Allowed(parameters, ANSWERS, (*parameters, *SAMPLES)),
        "heatmap": _Allowed(parameters, parameters, ANSWERS),
        "curves": _Allowed(damage, left, (*parameters, *SAMPLES)),
        "scaling": _Allowed(("nodes",), ("q_c", "q_jump"), (*parameters, "generator")),
        "hardening": _Allowed(damage, left),
        "map": _Allowed(hue=("loss", "network")),
        "risk": _Allowed(),
        "repair": _Allowed(),
    }


@dataclass(frozen=True)
class Request:
    """A kind of figure, what its axes show, and what its colours show. None leaves one open."""

    kind: str | None = None
    x: str | None = None
    y: str | None = None
    hue: str | None = None

    def checked(self, parameters: Collection[str]) -> "Request":
        """Return the request in its canonical spelling. `parameters` are those of the store."""
        kinds, kind = _kinds(parameters), self.kind
        if kind is not None:
            kind = choice(kind, "--kind", {name: name for name in kinds} | _OTHER_SPELLINGS)
            kinds = {kind: kinds[kind]}
        return Request(kind, *(_checked_name(getattr(self, f), f, kinds) for f in _FLAGS))

    def completed(self, selection: Selection) -> "Request":
        """Return the request with its kind and its axes chosen to suit these points."""
        request = self._with_ties_resolved(selection)
        request = replace(request, kind=self.kind or request._best_kind(selection))
        request = request.checked(selection.parameters)
        if request.kind == "thresholds":
            return replace(request, x=request.x or next(iter(request._unused(selection)), None))
        if request.kind == "heatmap":
            x, y = request._plane(selection)
            if not (x and y):
                raise InputError(
                    f"A heatmap needs two parameters that vary. {_what_varies(selection)} "
                    "Use --kind thresholds."
                )
            return replace(request, x=x, y=y)
        if request.kind in ("curves", "hardening"):
            return request._with_curve_axes(selection)
        return request

    @property
    def _names(self) -> tuple[str | None, ...]:
        return self.x, self.y, self.hue

    def _with_ties_resolved(self, selection: Selection) -> "Request":
        """Return the request with each tied parameter replaced by the one that it is tied to."""
        resolved = [name and selection.ties.get(name, name) for name in self._names]
        for flag, name, used in zip(_FLAGS, self._names, resolved, strict=True):
            if name is None:
                continue
            if name in selection.parameters and not selection.values[name]:
                raise InputError(
                    f"--{flag} {name} is null at every point. {_what_varies(selection)}"
                )
            if resolved.count(used) > 1:
                raise InputError(
                    f"--{flag} {name} is used twice, or is tied to another option's column: "
                    f"expected different ones. {_what_varies(selection)}"
                )
            if name in ANSWERS and name not in selection.parameters:
                _require_answer(name, selection)
        return Request(self.kind, *resolved)

    def _with_curve_axes(self, selection: Selection) -> "Request":
        """A measured network's own curves read as what is served against the nodes removed."""
        hardening = self.kind == "hardening"
        if self.x == "removed" and not (hardening or selection.all_measured):
            raise InputError(
                "--x removed counts the nodes of a measured network, and some of these points have "
                'none. Use --x 1-q, or --where "network IS NOT NULL".'
            )
        if hardening:
            has_served = selection.hardenings.served_before.notna().any()
        else:
            has_served = selection.has_rows_in("simulations", "served NOTNULL")
        if self.y == "served" and not has_served:
            raise InputError(
                "--y served is null at every point: it takes a simulation of a network that has "
                "sources or demand. Use --y mu."
            )
        own_curves = hardening or (selection.all_measured and not selection.has_rows_in("curves"))
        by_attack = not hardening and selection.all_measured and "attack" in selection.varying
        return replace(
            self,
            x=self.x or ("removed" if own_curves and not selection.filters_q else "q"),
            y=self.y or ("served" if own_curves and has_served else "mu"),
            hue=self.hue or ("attack" if by_attack else None),
        )

    def _unused(self, selection: Selection) -> list[str]:
        """Return the parameters that vary and have no role yet, the best for an axis first."""

        def preference(name: str) -> tuple[bool, int]:
            count = len(selection.values[name])
            return not (selection.is_number(name) and count > 2), -count

        return sorted((n for n in selection.varying if n not in self._names), key=preference)

    def _plane(self, selection: Selection) -> tuple[str | None, str | None]:
        """Return the two axes of a heat map, as far as there are parameters for them."""
        best = self._unused(selection)[: [self.x, self.y].count(None)]
        unused = iter(sorted(best, key=list(selection.parameters).index))
        return self.x or next(unused, None), self.y or next(unused, None)

    def _best_kind(self, selection: Selection) -> str:
        """Return the first kind that takes the given names and suits the points."""
        possible = [
            kind
            for kind, allowed in _kinds(selection.parameters).items()
            if all(n is None or n in names for n, names in zip(self._names, allowed, strict=True))
        ]
        if not possible:
            flags = [f"--{f} {name}" for f, name in zip(_FLAGS, self._names, strict=True) if name]
            raise InputError(
                f"No kind of plot takes {' with '.join(flags)}. "
                "Give --kind, to be told what it expects."
            )
        simulated = selection.has_rows_in("simulations")
        if "curves" in possible and (selection.filters_q or selection.has_rows_in("curves")):
            return "curves"
        own_range = any(selection.is_own_range(name) for name in selection.varying)
        if "scaling" in possible and selection.has_several_sizes() and not own_range:
            return "scaling"
        if "heatmap" in possible and self._fills_a_plane(selection):
            return "heatmap"
        if "curves" in possible and simulated and _only_attacks_vary(selection):
            return "curves"
        if "hardening" in possible and not simulated and len(selection.hardenings):
            return "hardening"
        return possible[0]

    def _fills_a_plane(self, selection: Selection) -> bool:
        """Two sweeps that merely cross have many values on both axes, but fill no plane."""
        x, y = self._plane(selection)
        if not (x and y and selection.is_number(x) and selection.is_number(y)):
            return False
        across, up = len(selection.values[x]), len(selection.values[y])
        return min(across, up) >= _DENSE and selection.count_combinations(x, y) >= across * up / 2


def _checked_name(value: str | None, flag: str, kinds: dict[str, _Allowed]) -> str | None:
    """Return the canonical name for a flag's value, which one of these kinds must allow."""
    if value is None:
        return None
    names = [name for allowed in kinds.values() for name in getattr(allowed, flag)]
    if not names:
        raise InputError(f"--kind {next(iter(kinds))} takes no --{flag}. Leave it out.")
    spellings = {name.lower().replace("-", "_"): name for name in names}
    if "degrees" in names:
        spellings["network"] = "network"
    name = value
    if value not in names:
        of_kind = f" (for {next(iter(kinds))})" if len(kinds) == 1 else ""
        name = choice(value, f"--{flag}{of_kind}", spellings)
    return "degrees" if name == "network" and "degrees" in names else name


def _require_answer(name: str, selection: Selection) -> None:
    """Raise an error if it takes another section of the spec to compute this answer."""
    if name in THEORY_ANSWERS and name != "robustness":
        return
    if not (selection.has_theory(name) or selection.has_rows_in("simulations", f"{name} NOTNULL")):
        sections = "[curve] with q = [1], or [simulation]," if name == "robustness" else None
        raise InputError(
            f"The store has no {name} for these points. Add {sections or '[simulation]'} to the "
            "spec and run it."
        )


def _only_attacks_vary(selection: Selection) -> bool:
    """Return whether only a few attacks or models vary, whose curves can lie side by side."""
    few = {"attack", "alpha", "target", "model", "degrees" if selection.all_measured else "layers"}
    return set(selection.varying) <= few and len(selection.values["alpha"]) < _DENSE


def _what_varies(selection: Selection) -> str:
    return f"What varies: {', '.join(selection.varying) or 'nothing'}."
