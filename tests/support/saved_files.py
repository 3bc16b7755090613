"""One forecast as people save it: the ways that are read, and those that need an option."""

import numpy as np

from tests.support.layouts import (
    DEMAND,
    SUMS,
    VALUES,
    WEEKS,
    backward,
    inserted,
    long,
    turned,
    wide,
    with_column,
)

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


BANDS = ["31+", "15-30", "4-14", "0-3"]
HOLES = [[n or "" for n in row] for row in DEMAND]
TWO = [["room type", *long()[0]], *([r, *row] for r in ("twin", "suite") for row in long()[1:])]

ALIGNED = {
    "two spaces": aligned(long(head=["week", "room rate", "rooms sold"]), "  "),
    "one space": aligned(long([1, 2, 3, 4], ["period", "fare", "demand"]), " "),
    "a title": "Spring plan\n\n" + aligned(wide(), "   "),
    "row numbers": aligned([[n - 1 if n else "", *row] for n, row in enumerate(long())], "  "),
}
ORDINARY = {
    "plain long": long(),
    "plain wide": wide(),
    "hotel": long(head=["Week", "ADR", "Rooms Sold"]),
    "room nights": long(head=["Week", "Average Daily Rate", "Room Nights"]),
    "headings of two words": long(head=["booking_week", "fare_price", "MEAN DEMAND"]),
    "priced classes": long(
        head=["week", "class", "demand"], values=["Q ($90)", "B ($210)", "Y ($520)"]
    ),
    "fare column last": [[*row[1:], row[0]] for row in turned(wide(head=["fare", *VALUES]))],
    "two names in the corner": wide([1, 2, 3, 4], ["t/fare", "Q1 ($90)", "B2 ($210)", "Y3 ($520)"]),
    "days out": backward(long([45, 21, 7, 0], ["Days prior", "fare", "pax"])),
    "bands": backward(wide(BANDS, ["Lead time (days)", *VALUES])),
    "bands by alphabet": [wide(BANDS, ["DBD", *VALUES])[n] for n in (0, 4, 2, 1, 3)],
    "pandas bands": backward(
        wide(["(30, 400]", "(14, 30]", "(3, 14]", "(-1, 3]"], ["lead_time", *VALUES])
    ),
    "negative days": wide([-30, -14, -7, 0], ["days to departure", *VALUES]),
    "countdown in labels": backward(wide(["D-60", "D-30", "D-7", "D-1"])),
    "weeks and days": backward(wide(["2 months out", "3 weeks out", "5 days out", "1 day out"])),
    "german countdown": backward(long(DAYS, ["Tage vor Abflug", "Preis", "Nachfrage"])),
    "countdown across": turned(backward(wide(DAYS, ["fare / days out", *VALUES]))),
    "countdown above": [["Days out"], *turned(backward(wide(DAYS, ["fare", *VALUES])))],
    "falling evenly to zero": wide([21, 14, 7, 0]),
    "newest first": backward(wide([f"2026-03-0{n}" for n in range(1, 5)])),
    "new year": wide(["20. Dez", "27. Dez", "3. Jan", "10. Jan"]),
    "week numbers wrap": wide([51, 52, 1, 2], ["week", *VALUES]),
    "time to go": wide([4, 3, 2, 1], ["periods remaining", *VALUES]),
    "numbered with hashes": wide(["#1", "#2", "#3", "#4"]),
    "other names": wide(["presale", "spring", "summer", "rush"]),
    "a total": [*wide(), ["Total", *SUMS]],
    "a total on top, under an empty corner": inserted(wide(head=["", *VALUES]), 1, ["All", *SUMS]),
    "totals by fare": long([*WEEKS, "Summe"], demand=[*DEMAND, SUMS]),
    "class names": with_column(long(), "class", lambda t, v, n: "QBY"[VALUES.index(v)]),
    "a constant column": with_column(long(), "flight", lambda *_: "XY1"),
    "a note over two lines": with_column(long(), "note", lambda *_: "see\nabove"),
    "fare row": inserted(wide(head=["period", 1, 2, 3]), 1, ["Tarif", *VALUES]),
    "priced names": wide(head=["week", "Saver 90 €", "Flex (210 €)", "€520 First"]),
    "fares down": turned(wide(head=["Price", *VALUES])),
    "fares down, week numbers": turned(wide(["W49", "W50", "W51", "W52"], ["", *VALUES])),
    "fares down, numbered": turned(wide([1, 2, 3, 4], ["fare", *VALUES])),
    "pivot": [
        ["Somme de demande", "Étiquettes de colonnes"],
        *with_column(
            [*wide(head=["Étiquettes de lignes", *VALUES], demand=HOLES), ["Total général", *SUMS]],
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
    "a footer": [*long(), [], ["Printed on 3 March 2026"]],
    "indented": [["", *row] for row in [["Spring"], *wide()]],
}

FARES = "--fares Q=90,B=210,Y=520"
SUBTOTALS = [*inserted(wide(), 3, ["Q1", *DEMAND[:2].sum(0)]), ["Q2", *DEMAND[2:].sum(0)]]
FLIGHTS = [["lento", *long()[0]], *([r, *row] for r in ("A", "B") for row in long()[1:])]
HALVES = long(demand=DEMAND / 2)

# The rows, what their refusal says, and the options that then read them. It offers the first.
IN_DOUBT = {
    "unknown headings": (
        long(head=["jakso", "hinta", "kpl"]),
        "no header is known",
        "--columns jakso,hinta,kpl",
    ),
    "an unknown corner": (
        wide([*"abcd"], ["jakso", *VALUES]),
        "no header",
        "--layout periods-down",
    ),
    "fares that step by 1": (
        wide(head=["period", 1, 2, 3]),
        "1 to 3 may be no fares",
        "--fares 1=90,2=210,3=520",
    ),
    "the corner names the other edge": (
        turned(wide([1, 2, 3, 4], ["week", *VALUES])),
        "1 to 4 may be no fares",
        "--layout fares-down",
    ),
    "fares below the classes": (
        inserted(wide(head=["class", *"QBY"]), 1, ["fare", *VALUES]),
        "line 1 and line 2 could each be the header",
        "--layout periods-down",
    ),
    "two columns for the fare": (
        with_column(long(head=["week", "rate", "demand"]), "value", lambda t, v, n: v * n),
        "'rate', 'value' could each be the value",
        "--columns week,rate,demand --skip-columns value",
    ),
    "classes across": (wide(head=["week", *"QBY"]), "no fare is known for 'Q', 'B', 'Y'", FARES),
    "classes down": (
        long(head=["week", "class", "demand"], values="QBY"),
        "no fare is known for 'Q', 'B', 'Y'",
        FARES,
    ),
    "a band": (wide(head=["week", 90, 210, "400+"]), r"known for '400\+'", "--fares 400+=520"),
    "a foreign number": (
        with_column(long(), "no_show_rate", lambda t, v, n: v / 5000),
        "no role is known for 'no_show_rate'",
        "--skip-columns no_show_rate",
    ),
    "a foreign text": (
        with_column(long(), "agent", lambda t, v, n: "AB" if n > 2 else "CD"),
        "no role is known for 'agent'",
        "--skip-columns agent",
    ),
    "a number among notes": (
        with_column(long(), "note", lambda t, v, n: 12 if n == 5 else "fine"),
        "no role is known for 'note'",
        "--skip-columns note",
    ),
    "a spread beside periods": (
        with_column(long(), "sd", lambda t, v, n: round(n**0.5, 2)),
        "no role is known for 'sd'",
        "--skip-columns sd",
    ),
    "a rate": (
        rates("demand (per day)", "days in period"),
        "may be a rate",
        "--times 'days in period'",
    ),
    "two products": (TWO, "'room type' tells rows apart", "--where 'room type=twin'"),
    "two products under an unknown word": (FLIGHTS, "'lento' tells rows apart", "--where lento=A"),
    "repeats": ([*HALVES, *HALVES[1:]], "line 14 repeats the labels of line 2", "--repeats add"),
    "a row pasted twice": ([*wide(), wide()[2]], "line 6 repeats", "--skip-rows 'line 6'"),
    "a fare twice": (
        with_column(wide(demand=DEMAND * [1, 1, 0.5]), 520, lambda *row: row[-1]),
        "column 5 repeats the labels of line 1, column 4",
        "--repeats add",
    ),
    "a commented row": (
        inserted(long(), 3, ["# week 1", 700, 6]),
        "'# week 1' is unlike the other periods",
        "--skip-rows '# week 1'",
    ),
    "a mean": (
        [*wide(), ["Keskiarvo", *DEMAND.mean(0).round(1)]],
        "'Keskiarvo' is unlike",
        "--skip-rows Keskiarvo",
    ),
    "numbers above the header": (
        [["Generated", 2026, 3], *long()],
        "line 1 has numbers",
        "--skip-rows 'line 1'",
    ),
    "a total in unknown words": (
        [*wide(["presale", "spring", "summer", "rush"]), ["Kaikki", *SUMS]],
        "line 6: 'Kaikki' is the sum of others",
        "--skip-rows Kaikki",
    ),
    "subtotals": (SUBTOTALS, "line 4: 'Q1' is the sum", "--skip-rows Q1,Q2"),
    "a total that is no sum": ([*wide(), ["All", 1, 1, 1]], "no sum of others", "--totals drop"),
    "a total with more words": (
        [*wide(), ["Total spring", *SUMS]],
        "has other words too",
        "--totals drop",
    ),
    "a total without a label": ([*wide(), ["", *SUMS]], "is missing", "--skip-rows 'line 6'"),
    "a line cut short": (
        inserted(wide(), 3, ["Flight XY205"]),
        "line 4: demand is missing",
        "--skip-rows 'line 4'",
    ),
    "lead times": (backward(wide(DAYS)), "do not show how time runs", "--order countdown"),
    "dates out of order": (
        [wide(["21 Dec", "28 Dec", "4 Jan", "11 Jan"])[n] for n in (0, 3, 4, 1, 2)],
        "do not show how time runs",
        "--order ascending",
    ),
    "counts that never fall": (
        long(head=["week", "fare", "bookings"], demand=DEMAND.cumsum(0)),
        "never fall",
        "--counts to-date",
    ),
    "counts that never rise": (
        wide(demand=DEMAND[::-1].cumsum(0)[::-1]),
        "never rise",
        "--counts to-come",
    ),
    "a heading of running totals": (
        long(head=["Woche", "Preis", "Nachfrage (kumuliert)"]),
        "says that the counts are added up",
        "--counts per-period",
    ),
    "a title of running totals": (
        [["Bookings to date"], *wide(demand=DEMAND.cumsum(0))],
        "'Bookings to date' says",
        "--counts to-date",
    ),
    "a title of shares": ([["Demand in %"], *wide()], "may say that", "--counts per-period"),
}
