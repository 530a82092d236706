"""A model's equations as SymPy objects, from what its SymPy export defines."""

from __future__ import annotations

from typing import Any

from robustsindy._saved import SavedModel


def equations(saved: SavedModel, named: bool) -> list[Any]:
    algebra = saved.execute("sympy")
    if "equations" not in algebra:
        return _of_process(algebra, saved.json["layout"]["step"])
    if not named or "named_field" not in algebra:
        return list(algebra["equations"])
    rates = algebra["named_field"].subs(_paths(algebra))
    return [own.func(own.lhs, rate) for own, rate in zip(algebra["equations"], rates, strict=True)]


def _paths(algebra: dict[str, Any]) -> dict[Any, Any]:
    return {symbol: algebra["sp"].Function(symbol.name)(algebra["t"]) for symbol in algebra["state"]}


def _of_process(algebra: dict[str, Any], step: float) -> list[Any]:
    """A map gives x(t + step), a lag is x(t - lag), and a diffusion's variances follow its drifts."""
    sympy, t, paths = algebra["sp"], algebra["t"], _paths(algebra)

    def later(symbol: Any, by: float) -> Any:
        return paths[symbol].subs(t, t + (int(by) if by == int(by) else by))

    lagged = zip(reversed(algebra["symbols"]), reversed(algebra["lags"]), strict=False)
    meanings = paths | {symbol: later(variable, -lag) for symbol, (variable, lag) in lagged}
    left_sides = {
        "next_state": [later(symbol, step) for symbol in paths],
        "field": [path.diff(t) for path in paths.values()],
        "variance": [sympy.Function("variance")(path) for path in paths.values()],
    }
    return [
        sympy.Eq(left, right.subs(meanings))
        for name, lefts in left_sides.items()
        if name in algebra
        for left, right in zip(lefts, algebra[name], strict=True)
    ]
