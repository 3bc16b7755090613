"""A result in words."""

from typing import Any

from ..digits import rounded
from ..display import Block
from ..forecasts.forecast import what_was_read
from .prices import PriceList


def _against(ours: float, theirs: float, name: str) -> str:
    if abs(ours - theirs) <= 1e-7 * ours:
        return "the same as this rule"
    if theirs > ours:
        return f"{name} wins: it earns {theirs - ours:.6g} more than this rule"
    return f"this rule earns {ours - theirs:.6g} more" + (
        f", {ours / theirs - 1:+.1%}" if theirs > 0.01 * ours else ""
    )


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
    notes = []
    if result.baselines:
        first, emsr, count = result.baselines
        lines.append(
            ("first come, first served", f"{first:.8g} ({_against(ours, first, 'first come')})")
        )
        lines.append(("EMSR-b", f"{emsr:.8g} ({_against(ours, emsr, 'EMSR-b')})"))
        notes.append(
            f"This is static EMSR-b, with {count} threshold{'s' * (count > 1)} set once. "
            "Airlines re-optimise it as bookings come in."
        )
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
    return Block(lines, notes)


def blocks(result: Any) -> list[Block]:
    """What was read, the rule, and what it earns."""
    priced = isinstance(result.policy, PriceList)
    used, allowed = (
        len((result.policy.virtual if priced else result.policy).merged().rules),
        len(result.rules),
    )
    fewer = [f"Fewer thresholds were enough: {used} of the {allowed} allowed."] * (used < allowed)
    rule = result.policy._blocks()[0]._replace(notes=fewer)
    return [what_was_read(result.forecast), rule, _values(result, priced)]
