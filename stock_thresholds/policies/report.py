"""A policy's result in words."""

from collections.abc import Sequence

from ..digits import money_format, rounded
from ..display import Block, with_commas
from ..forecasts.forecast import what_was_read
from ..rules.baselines import NAMES, is_beaten, verdict
from ..rules.prices import PriceList, thresholds_of
from .class_orders import Order
from .findings import Findings
from .stress import Stress


def _order_is_unknown(result: Findings) -> bool:
    """Whether it is a class table, and the user has not said how its classes book."""
    classes = result.forecast.classes
    return bool(result.orders) and classes is not None and classes.arrivals is None


def gain_in_doubt(result: Findings) -> str | None:
    """Why no single gain may be printed for a class table, if that is so."""
    classes = result.forecast.classes
    if classes is None or result.baselines is None:
        return None
    if _order_is_unknown(result):
        return "the table does not say in which order the classes book (--arrivals)"
    as_stated = result.orders[-1]
    wins = result.policy_value > max(result.baselines.to_dict().values())
    loses_as_stated = as_stated.emsr_b > as_stated.policy_value
    if wins and classes.arrivals == as_stated.arrivals and loses_as_stated:
        return "with the table's own deviations, EMSR-b earns more"
    return None


def _rule(result: Findings) -> Block:
    used = len(thresholds_of(result.policy).merged().rules)
    allowed = len(result.rules)
    notes = []
    if used < allowed:
        notes.append(
            f"The best rule found uses {used} of the {allowed} thresholds allowed. "
            "Thresholds that fall as stock falls were not tried."
        )
    return result.policy._blocks()[0]._replace(notes=notes)


def _comparison(result: Findings, rivals: dict[str, float]) -> Block:
    doubt = gain_in_doubt(result)
    if doubt:
        return Block([], [f"No single gain is given, because {doubt}."])
    lead = verdict(result.policy_value, rivals, money_format([result.prophet_value]))
    if result.orders:
        lead += " That is for Poisson demand, in the order that you chose."
    notes = [lead]
    if is_beaten(result.policy_value, rivals):
        offer = "What it offers instead: it is set once, and needs no clock."
        if result.guarantee:
            offer += " Thresholds that are set anew for each forecast have a guarantee, if the "
            offer += "forecast is right."
        notes.append(offer)
    return Block([], notes)


def _orders_table(orders: Sequence[Order]) -> Block:
    lines = [("classes book", "demand", "this rule", "EMSR-b")]
    money = money_format(max(order.policy_value, order.emsr_b) for order in orders)
    for order in orders:
        values = f"{order.policy_value:{money}}", f"{order.emsr_b:{money}}"
        lines.append((order.arrivals, order.demand, *values))
    pointer = "If the cheapest class books first, the command `limits` gives the optimal limits."
    return Block(lines, [pointer], headed=True)


def _stress_table(cases: Sequence[Stress]) -> Block:
    keys = list(reversed(cases[0].baselines or {}))
    benchmark = "prophet" if keys else "optimal auction"
    lines = [("demand times", "this rule", *(NAMES[key] for key in keys), benchmark)]
    money = money_format(case.prophet_value for case in cases)
    losing_scales = []
    for case in cases:
        rivals = case.baselines or {}
        values = case.policy_value, *(rivals[key] for key in keys), case.prophet_value
        lines.append((f"{case.scale:g}", *(f"{value:{money}}" for value in values)))
        if rivals and is_beaten(case.policy_value, rivals):
            losing_scales.append(f"{case.scale:g}")
    notes = []
    if losing_scales:
        scales = ", ".join(losing_scales)
        notes.append(f"A baseline earns more than this rule at {scales} times the demand.")
    return Block(lines, notes, headed=True)


def _figures(result: Findings) -> str:
    """The guarantee as computed, and as certified if that ships."""
    computed = f"{rounded(result.guarantee, 4)} (computed)"
    if result.certified is None:
        return computed
    switches = with_commas(result.certified_switches or ())
    return f"{computed}, {rounded(result.certified, 4)} (certified for the switches {switches})"


def _scope_of_guarantee(result: Findings, benchmark: str) -> list[str]:
    if result.guarantee is None:
        return []
    reached = f"share of the {benchmark}" if result.objective == "value" else "cover ratio"
    return [
        f"The guarantee is the {reached} that thresholds reach on any forecast, if they are set "
        "anew for it and it is right.",
        "If demand is not as forecast, this rule may earn far less.",
    ]


def _promise_lines(result: Findings) -> list[tuple[str, str]]:
    if result.objective is None:
        return []
    if result.no_lottery_cost is None:
        return [("guarantee", _figures(result))]
    promise = "none: without a lottery, it is not met here"
    if result.guarantee:
        promise = f"{_figures(result)}; met here, but promised only with a lottery"
    lost = "nothing"
    if result.no_lottery_cost:
        lost = f"{result.no_lottery_cost:.4g} in cover ratio"
        if result.objective == "value":
            money = money_format([result.prophet_value])
            lost = f"{result.no_lottery_cost:{money}} in expected value"
    return [
        ("guarantee", promise),
        ("no lottery", f"costs {lost}, against the best rule found with one"),
    ]


def _values(result: Findings) -> Block:
    if isinstance(result.policy, PriceList):
        aim, benchmark, ranked = "revenue", "optimal auction", "virtual values"
    else:
        aim, benchmark, ranked = "value", "prophet", "values"
    money = money_format([result.prophet_value])
    lines = []
    if _order_is_unknown(result):
        lines.append(("what follows assumes", "that the classes book mixed, with Poisson demand"))
    lines.append((f"expected {aim}", f"{result.policy_value:{money}}"))
    if result.baselines:
        for key, value in reversed(result.baselines.to_dict().items()):
            lines.append((NAMES[key], f"{value:{money}}"))
    lines += [
        ("dynamic program", f"{result.optimal_value:{money}}"),
        (benchmark, f"{result.prophet_value:{money}}"),
        (f"share of the {benchmark}", rounded(result.policy_value / result.prophet_value, 4)),
    ]
    if result.cover_ratio is not None:
        cover = rounded(result.cover_ratio, 4)
        lines.append(("cover ratio", f"{cover} (worst {ranked} of this rank)"))
    lines += [
        *_promise_lines(result),
        ("expected sales", f"{result.expected_sales:.6g} of {result.switches[0]}"),
        ("chance of selling out", f"{result.sellout_probability:.4f}"),
    ]
    return Block(lines, _scope_of_guarantee(result, benchmark))


def blocks(result: Findings) -> list[Block]:
    """What was read, the rule, and what it earns."""
    found = [what_was_read(result.forecast), _rule(result)]
    if result.baselines:
        found.append(_comparison(result, result.baselines.to_dict()))
    if result.orders:
        found.append(_orders_table(result.orders))
    found.append(_values(result))
    if result.stress:
        found.append(_stress_table(result.stress))
    return found
