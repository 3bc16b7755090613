"""One forecast as people save it: the ways that are read, and those that are refused."""

import numpy as np

from tests.support.layouts import (
    DEMAND,
    SUMS,
    VALUES,
    WEEKS,
    backward,
    inserted,
    long,
    text,
    turned,
    wide,
    with_column,
)

TOTALS = DEMAND.sum(axis=0)
LENGTHS = dict(zip(WEEKS, (8, 4, 2, 1), strict=True))
RATES = DEMAND / np.array([*LENGTHS.values()])[:, None]
DAYS = [30, 14, 7, 0]


def rates(heading, length):
    return with_column(
        long(head=["period", "fare", heading], demand=RATES), length, lambda t, *_: LENGTHS[t]
    )


def aligned(rows, gap):
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    return "".join(gap.join(map(str.rjust, map(str, row), widths)) + "\n" for row in rows)


ORDINARY = {
    "hotel": text(long(head=["Week", "ADR", "Rooms Sold"])),
    "room nights": text(long(head=["Week", "Average Daily Rate", "Room Nights"])),
    "n": text(long(head=["period", "fare", "n"])),
    "priced classes": text(
        long(head=["week", "class", "demand"], values=["Q ($90)", "B ($210)", "Y ($520)"])
    ),
    "fare column last": text([[*row[1:], row[0]] for row in turned(wide(head=["fare", *VALUES]))]),
    "countdown title": text(
        [["Days before departure"], *turned(backward(wide(DAYS, ["fare", *VALUES])))]
    ),
    "two spaces": aligned(long(head=["week", "room rate", "rooms sold"]), "  "),
    "one space": aligned(long([1, 2, 3, 4], ["period", "fare", "demand"]), " "),
    "wide spaces": "Spring plan\n\n" + aligned(wide(), "   "),
    "row numbers": aligned([[n - 1 if n else "", *row] for n, row in enumerate(long())], "  "),
    "per day": text(rates("demand/day", "days in period")),
    "daily": text(rates("Daily bookings", "Days")),
    "two names in the corner": text(
        wide([1, 2, 3, 4], ["t/fare", "Q1 ($90)", "B2 ($210)", "Y3 ($520)"])
    ),
    "worded fares down": text(
        turned(wide(["P0", "P1", "P2", "P3"], ["", *(f"fare {v}" for v in VALUES)]))
    ),
    "plain long": text(long()),
    "plain wide": text(wide()),
}
BANDS = ["31+", "15-30", "4-14", "0-3"]
READ = {
    "days out": backward(long([45, 21, 7, 0], ["Days prior", "fare", "pax"])),
    "bands": backward(wide(BANDS, ["Lead time (days)", *VALUES])),
    "bands by alphabet": [wide(BANDS, ["DBD", *VALUES])[n] for n in (0, 4, 2, 1, 3)],
    "pandas bands": backward(
        wide(["(30, 400]", "(14, 30]", "(3, 14]", "(-1, 3]"], ["lead_time", *VALUES])
    ),
    "negative days": wide([-30, -14, -7, 0], ["days to departure", *VALUES]),
    "countdown in labels": backward(wide(["D-60", "D-30", "D-7", "D-1"])),
    "weeks and days": backward(wide(["2 months out", "3 weeks out", "5 days out", "1 day out"])),
    "german countdown": backward(long([30, 14, 7, 0], ["Tage vor Abflug", "Preis", "Nachfrage"])),
    "countdown across": turned(backward(wide([30, 14, 7, 0], ["fare / days out", *VALUES]))),
    "falling to zero": wide([30, 14, 7, 0]),
    "newest first": backward(wide([f"2026-03-0{n}" for n in range(1, 5)])),
    "new year": wide(["20. Dez", "27. Dez", "3. Jan", "10. Jan"]),
    "week numbers wrap": wide([51, 52, 1, 2], ["week", *VALUES]),
    "comment": inserted(long(), 3, ["# week 1", 700, 6]),
    "other comment marks": inserted(long(), 3, ["% week 1", 700, 6], [";week 1", 700, 6]),
    "time to go": wide([4, 3, 2, 1], ["periods remaining", *VALUES]),
    "priced names in a long table": long(
        values=[f"{c} (${v})" for c, v in zip("QBY", VALUES, strict=True)]
    ),
    "numbered with hashes": wide(["#1", "#2", "#3", "#4"]),
    "unknown total": [*wide(), ["Yhteensä", *SUMS]],
    "total on top": inserted(wide(), 1, ["Σύνολο", *SUMS]),
    "total among words": [*wide(["presale", "spring", "summer", "rush"]), ["Kaikki", *SUMS]],
    "total without a label": [*wide(), ["", *SUMS]],
    "subtotals": [*inserted(wide(), 3, ["Q1", *DEMAND[:2].sum(0)]), ["Q2", *DEMAND[2:].sum(0)]],
    "long totals by fare": long([*WEEKS, "Összesen"], demand=[*DEMAND, SUMS]),
    "long totals by period": inserted(long(), 4, ["week 1", "Yhteensä", 8]),
    "long grand total": [*long(), ["Összesen", "", DEMAND.sum()]],
    "total at a mean fare": [*long(), ["Összesen", 233.33, DEMAND.sum()]],
    "revenue": with_column(long(head=["week", "rate", "demand"]), "value", lambda t, v, n: v * n),
    "net revenue": with_column(
        long(head=["week", "fare", "demand"]), "value", lambda t, v, n: round(0.85 * v * n)
    ),
    "class names": with_column(long(), "class", lambda t, v, n: "QBY"[VALUES.index(v)]),
    "a note over two lines": with_column(long(), "note", lambda *_: "see\nabove"),
    "fare row": inserted(wide(head=["period", 1, 2, 3]), 1, ["Tarif", *VALUES]),
    "fare row under letters": inserted(
        wide([1, 2, 3, 4], ["period", *"QBY"]), 1, ["fare", *VALUES]
    ),
    "priced names": wide(head=["week", "Saver 90 €", "Flex (210 €)", "€520 First"]),
    "fares down": turned(wide(head=["Price", *VALUES])),
    "fares down, unknown words": turned(
        wide([f"viikko {n}" for n in range(1, 5)], ["fare", *VALUES])
    ),
    "fares down, week numbers": turned(wide(["W49", "W50", "W51", "W52"], ["", *VALUES])),
    "fares down, numbered": turned(wide([1, 2, 3, 4], ["fare", *VALUES])),
    "fares down, totals": with_column(
        [*turned(wide(head=["fare", *VALUES])), ["Kaikki", *DEMAND.sum(1)]],
        "Kaikki",
        lambda _, *row: sum(row),
    ),
    "pivot": [
        ["Somme de demande", "Étiquettes de colonnes"],
        *with_column(
            [
                *wide(
                    head=["Étiquettes de lignes", *VALUES],
                    demand=[[n or "" for n in row] for row in DEMAND],
                ),
                ["Total général", *SUMS],
            ],
            "Total général",
            lambda _, *row: sum(filter(None, row)),
        ),
    ],
    "tabular pivot": [["Sum of demand", "fare"], *wide()],
    "labels written once": [[t if v in ("value", 90) else "", v, n] for t, v, n in long()],
    "dashes": wide(demand=[[n or "\u2013" for n in row] for row in DEMAND]),
    "whole euros": long(
        values=[f"{v},- €" for v in VALUES],
        demand=[[str(n).replace(".", ",") for n in row] for row in DEMAND],
    ),
    "footers": [*long(), [], ["Source:", "planning"], ["Printed on 3 March 2026"]],
    "indented": [["", *row] for row in [["Spring"], *wide()]],
}
TWO = [["room type", *long()[0]], *([r, *row] for r in ("twin", "suite") for row in long()[1:])]
LOG = [["booking id", "date", "price"], *([n, f"2026-03-0{n}", 90] for n in range(1, 6))]
REFUSED = {
    "Cumulative.*--counts": long(head=["week", "fare", "Cumulative bookings"]),
    "kumuliert.*--counts": long(head=["Woche", "Preis", "Nachfrage (kumuliert)"]),
    "narastaj.*--counts": long(
        head=["week", "fare", "demand (narastająco)"], demand=DEMAND.cumsum(0)
    ),
    "to date.*--counts": [["Bookings to date"], *wide(demand=DEMAND.cumsum(0))],
    r"demand \[%\]": long(head=["week", "fare", "demand [%]"]),
    "000s.*scaled": long(head=["week", "fare", "demand (000s)"]),
    "'room type' tells rows apart.*--where": TWO,
    "'lento' tells rows apart": [
        ["lento", *long()[0]],
        *([r, *row] for r in (101, 205) for row in long()[1:]),
    ],
    "'flight' tells rows apart": with_column(long(), "flight", lambda t, v, n: f"XY{v}"),
    "second table": [*long(), *long()],
    "line 6.*demand is missing": [*wide(), ["Flight XY205"], *wide()[1:]],
    "line 5.*demand is missing": [*wide()[:-1], ["week 4", 0]],
    "revenue and no price": with_column(
        long(head=["week", "hinta", "demand"]), "value", lambda t, v, n: v * n
    ),
    "may hold the fares": inserted(wide(head=["period", 1, 2, 3]), 1, ["Hinta", *VALUES]),
    "fares of classes 11 to 13": inserted(wide(head=["period", 11, 12, 13]), 1, ["Hinta", *VALUES]),
    "'Hinta' may hold": inserted(wide([*"abcd"], ["period", 1, 2, 3]), 1, ["Hinta", *VALUES]),
    "'XY101', 'XY205' may name no periods": turned(
        wide(["XY101", "XY205"], ["fare", *VALUES], DEMAND[:2])
    ),
    "'scenario 1'.* no periods": turned(
        wide([f"scenario {n}" for n in range(1, 5)], ["fare", *VALUES])
    ),
    "'flight' may name no periods": wide([f"XY{n}" for n in range(4)], ["flight", *VALUES]),
    "across or down": wide([10, 20, 30, 40], ["week", "80-100", "100-300", "300-600"]),
    "line 1: the fares may run": wide([30, 14, 7, 1], ["days out", "F1", "F2", "F3"]),
    "no header.*hinta": [["hinta", "viikko", "kpl"], ["$400", 1, 5], ["$150", 1, 3], ["$80", 2, 1]],
    "stands apart": [*wide(), [], ["Generated", 2026, 3, 14]],
    "mean of the others.*--totals": [*wide(), ["Keskiarvo", *DEMAND.mean(0).round(1)]],
    "cumulative.*added up": wide(head=["week", *(f"${v} cumulative" for v in VALUES)]),
    "booking log.*booking date": [
        ["booking_date", "fare", "pax"],
        *([f"2026-03-0{1 + n // 3}", 90, 1 + n % 2] for n in range(6)),
    ],
    "--layout": turned(wide([1, 2, 3, 4], ["week", *VALUES])),
    "days left.*--order": backward(wide(BANDS, ["Row Labels", *VALUES])),
    "out of order": wide(["4 Jan", "11 Jan", "21 Dec", "28 Dec"]),
    "'late' comes before 'mid'": wide(["early", "late", "mid"], demand=DEMAND[:3]),
    "--totals": [["period", 90, 210], ["presale", 1, 2], ["season", 2, 1], ["rush", 3, 3]],
    "not the sum": [*wide(), ["All", 1, 1, 1]],
    "booking log": LOG,
    "booking log.*'booking id'": with_column(LOG, "quantity", lambda *_: 1),
    "error #REF!": wide([*WEEKS[:3], "#REF!"]),
}


def saved_at_random(rng):
    """A random forecast in a random mix of the ways above."""
    size = rng.integers(2, 7), rng.integers(2, 5)
    values = np.sort(rng.choice(np.arange(40, 900, 10), size[1], replace=False)).tolist()
    demand = np.round(rng.exponential(4, size), rng.integers(0, 3)) * (rng.random(size) < 0.85)
    demand[0] += 1
    days = np.sort(rng.choice(90, size[0], replace=False))[::-1].tolist()
    corner, labels = [
        ("period", [f"week {n + 1}" for n in range(size[0])]),
        ("Woche", list(range(1, size[0] + 1))),
        ("date", [f"2026-02-{n + 10}" for n in range(size[0])]),
        ("day", ["22 Dec", "29 Dec", "5 Jan", "12 Jan", "19 Jan", "26 Jan"][: size[0]]),
        ("days before arrival", days),
        ("DBD", [f"{2 * n}-{2 * n + 1}" for n in days]),
    ][kind := rng.integers(6)]
    shown = demand
    if kind in (2, 4, 5) and rng.random() < 0.5:
        labels, shown = labels[::-1], demand[::-1]
    total = str(rng.choice(["Total", "All", "Summe", "Yhteensä", "合計"]))
    if rng.random() < 0.4:
        labels, shown = [*labels, total], np.vstack([shown, shown.sum(axis=0)])
    layout, zero = rng.integers(3), rng.choice(["0", "-"])
    cells = [[n or zero for n in row] for row in shown]
    if layout == 0:
        rows = long(labels, [corner, "fare", "demand"], cells, values)
        if rng.random() < 0.3:
            rows = with_column(rows, "value", lambda t, v, n: 0 if n == zero else v * n)
        if rng.random() < 0.3:
            rows = [[t if v in ("fare", values[0]) else "", v, *rest] for t, v, *rest in rows]
    else:
        heads = (
            [f"{c} (${v})" for c, v in zip("QMBY", values, strict=False)]
            if rng.random() < 0.3
            else values
        )
        rows = wide(labels, [corner if layout == 1 else f"fare / {corner}", *heads], cells)
        if rng.random() < 0.3:
            rows = with_column(rows, total, lambda _, *row: float(sum(n for n in row if n != zero)))
        rows = rows if layout == 1 else turned(rows)
    if rng.random() < 0.3:
        rows = inserted(rows, rng.integers(2, len(rows) + 1), [f"#{rows[1][0]}", *rows[1][1:]])
    rows = (
        [["Forecast for spring"], []] * rng.integers(2)
        + rows
        + [[], ["Source: us"]] * rng.integers(2)
    )
    return text(rows, rng.choice([*",;\t"])), values, demand
