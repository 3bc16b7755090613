"""A result in words."""

from typing import Any

from ..digits import rounded
from ..display import Block
from ..forecasts.forecast import warned, what_was_read
from ..rules.baselines import NAMES
from ..rules.prices import PriceList

_SAME = 1e-7  # values this close differ only by the search's precision


def verdict(ours: float, rivals: dict[str, float]) -> str:
    """The comparison with the best baseline, which is the only gain that we print."""
    best = max(rivals, key=rivals.__getitem__)
    name, theirs = f"the best baseline, {NAMES[best]}", rivals[best]
    if abs(ours - theirs) <= _SAME * ours:
        return f"This rule earns the same as {name}."
    change = f" ({ours / theirs - 1:+.2%})" if theirs > 0.01 * ours else ""
    if theirs > ours:
        return f"This rule loses to {name}: it earns {theirs - ours:.6g} less{change}."
    return f"This rule earns {ours - theirs:.6g} more{change} than {name}."


def gain_in_doubt(result: Any) -> str | None:
    """Why no single gain may be printed for a class table, if that is so."""
    if not result.orders:
        return None
    if result.forecast.classes.arrivals is None:
        return "the table does not say in which order the classes book (--arrivals)"
    stated, wins = result.orders[-1], result.policy_value > max(result.baselines.to_dict().values())
    cheapest_first = result.forecast.classes.arrivals == stated.arrivals
    if wins and cheapest_first and stated.emsr_b > stated.policy_value:
        return "with the table's own deviations, EMSR-b earns more"
    return None


def _comparison(result: Any) -> list[Block]:
    if result.baselines is None:
        return []
    rivals = result.baselines.to_dict()
    if doubt := gain_in_doubt(result):
        lead = [f"No single gain is given, because {doubt}."]
    else:
        lead = [verdict(result.policy_value, rivals)]
        if result.orders:
            lead[0] += " That is for Poisson demand, in the order that you chose."
        if max(rivals.values()) > result.policy_value * (1 + _SAME):
            promise = "has a guarantee" if result.guarantee else "has no guarantee in this form"
            lead.append(f"What it offers instead: it is set once, needs no clock, and {promise}.")
    if not result.orders:
        return [Block([], lead)]
    lines = [("classes book", "demand", "this rule", "EMSR-b")]
    lines += [
        (a, demand, f"{ours:.8g}", f"{theirs:.8g}") for a, demand, ours, theirs in result.orders
    ]
    pointer = "If the cheapest class books first, the command `limits` gives the optimal limits."
    return [Block([], lead), Block(lines, [pointer], headed=True)]


def _stress(result: Any) -> list[Block]:
    if not result.stress:
        return []
    names = [NAMES[name] for name in result.stress[0].baselines or ()][::-1]
    lines = [("demand times", "this rule", *names, "prophet" if names else "optimal auction")]
    for scale, ours, prophet, rivals in result.stress:
        values = ours, *list((rivals or {}).values())[::-1], prophet
        lines.append((f"{scale:g}", *(f"{value:.8g}" for value in values)))
    beaten = [
        f"{found.scale:g}"
        for found in result.stress
        if found.baselines and max(found.baselines.values()) > found.policy_value * (1 + _SAME)
    ]
    notes = [f"A baseline earns more than this rule at {', '.join(beaten)} times the demand."]
    return [Block(lines, notes * bool(beaten), headed=True)]


def _promise_lines(result: Any) -> list[tuple[str, str]]:
    subject, cost = (
        "share" if result.objective == "value" else "cover ratio",
        result.no_lottery_cost,
    )
    if cost is None:
        promise = f"(computed: the least {subject} of such a policy, on any forecast)"
        return [("guarantee", f"{rounded(result.guarantee, 4)} {promise}")] * bool(result.objective)
    lost = (
        f"{cost:.4g} in {'expected value' if result.objective == 'value' else subject}"
        if cost
        else "nothing"
    )
    met = f"{rounded(result.guarantee, 4)} (computed; met here, but promised only with a lottery)"
    return [
        ("guarantee", met if result.guarantee else "none: without a lottery, it is not met here"),
        ("no lottery", f"costs {lost}, against the best rule found with one"),
    ]


def _values(result: Any, priced: bool) -> Block:
    ours, best = result.policy_value, "optimal auction" if priced else "prophet"
    lines = [(f"expected {'revenue' if priced else 'value'}", f"{ours:.8g}")]
    if result.baselines:
        rivals = list(result.baselines.to_dict().items())[::-1]
        lines += [(NAMES[name], f"{value:.8g}") for name, value in rivals]
    lines += [
        ("dynamic program", f"{result.optimal_value:.8g}"),
        (best, f"{result.prophet_value:.8g}"),
        (f"share of the {best}", rounded(ours / result.prophet_value, 4)),
    ]
    if result.cover_ratio is not None:
        ranked = f"(worst {'virtual ' * priced}values of this rank)"
        lines.append(("cover ratio", f"{rounded(result.cover_ratio, 4)} {ranked}"))
    lines += [
        *_promise_lines(result),
        ("expected sales", f"{result.expected_sales:.6g} of {result.switches[0]}"),
        ("chance of selling out", f"{result.sellout_probability:.4f}"),
    ]
    assumed = [("what follows assumes", "that the classes book mixed, with Poisson demand")]
    unchosen = result.orders and result.forecast.classes.arrivals is None
    return Block(assumed * bool(unchosen) + lines)


def blocks(result: Any) -> list[Block]:
    """What was read, the rule, and what it earns."""
    priced = isinstance(result.policy, PriceList)
    used, allowed = (
        len((result.policy.virtual if priced else result.policy).merged().rules),
        len(result.rules),
    )
    fewer = [f"Fewer thresholds were enough: {used} of the {allowed} allowed."] * (used < allowed)
    rule = result.policy._blocks()[0]._replace(notes=fewer)
    return [
        what_was_read(result.forecast),
        rule,
        *_comparison(result),
        _values(result, priced),
        *_stress(result),
        warned(result.forecast),
    ]
