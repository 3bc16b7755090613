"""The words that the reader knows, without case or accents."""

import re
import unicodedata
from functools import cache, lru_cache

_UNIT = (
    r"days?|weeks?|months?|hours?|periods?|time|tage?n?|wochen?|jours?|semaines?|dias?|semanas?"
    r"|giorn[oi]|settiman[ae]|dagen|weken|dni|dagar|d|wks?"
)
_BEFORE = (
    r"out|prior|before|ahead|advance|left|remaining|until|till|vor|bis|avant|restante?s|antes"
    r"|hasta|prima|voor|tot|przed|fore|to (go|dep\w*|arr\w*|check\w*|event|flight|stay|show|start)"
)
_START = r"to|de|le|la|el|departure|arrival|check ?in|event|flight|abflug|anreise|depart|salida"

# A kind and its words, as a regular expression. In a series, commas part the members.
WORDS = {
    "countdown": rf"({_UNIT}) ?({_BEFORE})( ?({_START}))*|(remaining|advance) (days|weeks|periods)"
    r"|lead( ?(time|days))?|dbd|dtd|dba|dta|dpd|ndo|countdown|vorlauf\w*|antelacion|anticip\w+"
    r"|antecedencia|booking (window|horizon)|advance purchase|delai|[djt] minus",
    "period": r"(time ?)?(period|step|stamp)s?|times?|t|dates?|days?|weeks?|months?|hours?|stages?"
    r"|phases?|intervals?|slots?|windows?|epoch|dcp|periode|zeitraum|woche|kw|tag|datum|monat"
    r"|semaine|jour|mois|periodo|semana|dia|fecha|mes|settimana|giorno|mese|data|maand|dag",
    "value": r"(room|nightly|daily) ?rates?|(ticket|unit) ?prices?|values?|valuations?|fares?|adr"
    r"|prices?|rates?|wtp|willingness ?to ?pay|bids?|rewards?|preise?|tarifs?|wert|prix|valeur"
    r"|precio|tarifa|valor|prezzo|tariffa|valore|preco|prijs|tarief|cena|pris",
    "demand": r"demands?|arrivals|nachfrage|demande|demanda|domanda|vraag|popyt",
    "count": r"room ?nights|(rooms|seats|units|tickets) sold|bookings?|requests?|customers?|pax"
    r"|passengers|counts?|quantity|qty|volume|lambda|forecasts?|fcst|bkgs|sold|pickup|rooms|n"
    r"|unconstrained|buchungen|anfragen|anzahl|menge|reservations?|reservas?|prenotazioni"
    r"|boekingen|means?|mu|μ|expected|average|avg|mittelwert|moyenne|media",
    "deviation": r"root mean squared? error|sds?|s d|std\w*|sigmas?|σ|deviations?|dev"  # noqa: RUF001
    r"|\w*abweichung|ecart type|desviacion|rms[ed]|streuung",
    "variance": r"var|variances?|varianz|varianza|mse|mean squared? error",
    "cv": r"c ?v|cov|rsd|coeff?\w*( of| de)? var\w*|variationskoeffizient"
    r"|rel(ative)? (sd|std\w*|standard|dev\w*)",
    "length": r"(days|weeks|hours) (in|per) period|period (days|weeks|hours)|length|duration|dauer"
    r"|(no|num|number|n)( of)? (days|weeks|hours)|duree|duracion|durata",
    "class": r"(fare|rate|booking) (class|code|bucket)|(fare|rate) (name|type|basis|plan)|rbd|tier"
    r"|\w*class(es)?|classe|\w*klasse|clase|bucket",
    "note": r"notes?|comments?|remarks?|description|bemerkung(en)?|kommentar|remarques?|notas?",
    "product": r"(arrival|departure|stay|check in|travel) (date|day|week|month)|room type|room"
    r"|flight|flug|vol|vuelo|volo|route|leg|origin|destination|cabin|hotel|property|zimmer\w*"
    r"|chambre|habitacion|product|produkt|produit|producto|sku|item|event|train|scenario",
    "measure": r"revenues?|turnover|umsatz|erlos|recettes?|ingresos?|ricav[oi]|omzet|capacity|seats"
    r"|stock|protection|limit|min|max|minimum|maximum|median|costs?|last year|ly",
    "filler": r"of|in|per unit|de|von|usd|eur|gbp|chf",
    "of a period": r"booking|sales?|selling|number|no|nr|start|index",
    "of a value": r"mean|average|avg|expected|net|gross|ticket|seat|class|customer",
    "of a count": r"number|no|total|sum|summe|somme|suma|poisson|per period",
    "of a spread": r"standard|percent|pct|%",
    "of a name": r"name|code|number|no|nr|id",
    "week": r"w|wks?|weeks?|kw|cw|woche\w*|sema\w*|settim\w*",
    "month": r"month\w*|monat\w*|mois|mes\w*",
    "hour": r"h|hrs?|hours?",
    "day itself": r"same\w*|day of|departure|arrival|check ?in|walk\w*",
    "rate": rf"(per|pro|par|por|a) (?!period)({_UNIT}|unit time)|daily|weekly|hourly",
    "total": r"(sub|grand|zwischen|gesamt|eind|tussen|sous)? ?(totals?|totale|totaal|totalt|totaux"
    r"|summe|ergebnis)( general)?|sum|gesamt|insgesamt|somme|suma|soma|somma|razem|итого|всего"
    r"|合計|合计|总计|average|mean|durchschnitt|moyenne|promedio",
    "all": r"all|alle|tous|tout|todos|tutti|overall",
    "share": r"[%‰]\S*|percent\w*|pct|shares?|prozent|anteil|pourcent\w*|porcentaje|probabilit\w*",
    "scale": r"0{3}s?|x ?10+|10+s|thousands?|hundreds?|millions?|tsd|tausend|milliers",
    "summed revenue": r"(sum|summe|somme|suma) (of|von|de) (revenues?|umsatz|recettes?|ingresos?)",
    "running": r"to date|[ymw]td|so far|on (the )?books|otb|on hand|bisher|aufgelaufen|remaining"
    r"|to come|to go|verbleibend\w*|restante?s?|a venir|\S*≥\S*|>\S*|or (more|above|higher)"
    r"|and (above|up)|at least|\w*[ck]umul\w*|cum|kum|running|curve",
    "months": "jan|january|januar|janv|janvier|ene|enero|gen|gennaio|januari|janeiro"
    ",feb|february|februar|fev|fevr|fevrier|febrero|febbraio|februari|fevereiro"
    ",mar|march|marz|mrz|mars|marzo|maart|mrt|marco,apr|april|avr|avril|abr|abril|aprile"
    ",may|mai|mayo|mag|maggio|mei|maio,jun|june|juni|juin|junio|giu|giugno|junho"
    ",jul|july|juli|juil|juillet|julio|lug|luglio|julho,aug|august|aout|ago|agosto|augustus"
    ",sep|sept|september|septembre|septiembre|set|settembre|setembro"
    ",oct|october|okt|oktober|octobre|octubre|ott|ottobre|outubro"
    ",nov|november|novembre|noviembre|novembro"
    ",dec|december|dez|dezember|decembre|dic|diciembre|dicembre|dezembro",
    "weekdays": "mon|monday,tue|tues|tuesday,wed|wednesday,thu|thur|thurs|thursday,fri|friday"
    ",sat|saturday,sun|sunday",
    "stages": "early|fruh|temprano,mid|middle|mitte,late|spat|tard|tarde",
}
SERIES = ("months", "weekdays", "stages")
SPREADS = ("deviation", "variance", "cv")

# A role's own kinds of words, and those that may stand beside them. The first role that fits wins.
_BESIDE_A_SPREAD = ("of a spread", "demand", "count")
_ROLES = {
    "cv": (("cv",), ("deviation", *_BESIDE_A_SPREAD)),
    "deviation": (("deviation",), _BESIDE_A_SPREAD),
    "variance": (("variance",), _BESIDE_A_SPREAD),
    "length": (("length",), ("period",)),
    "class": (("class",), ("of a name",)),
    "note": (("note",), ()),
    "product": (("product",), ("of a name",)),
    "period": (("countdown", "period"), ("of a period",)),
    "value": (("value",), ("of a value",)),
    "demand": (("demand", "count"), ("of a count",)),
}

HEADINGS = 2**16  # that a cache holds: all those of the widest table

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


@cache
def pattern(*kinds: str) -> re.Pattern[str]:
    """What matches whole words of these kinds, in the result of `words`."""
    choices = (WORDS[kind].replace(",", "|") if kind in SERIES else WORDS[kind] for kind in kinds)
    return re.compile(rf"(?<!\w)(?:{'|'.join(choices)})(?!\w)")


def places(series: str) -> dict[str, int]:
    """Each name in a series, such as "feb", with its place."""
    found: dict[str, int] = {}
    for place, names in enumerate(WORDS[series].split(",")):
        found |= dict.fromkeys(names.split("|"), place)
    return found


def plain(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c))


@lru_cache(maxsize=HEADINGS)
def words(text: str) -> str:
    """Plain words with single spaces, also where the text had camelCase or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).replace(">=", "≥")
    return " ".join(re.sub(r"[^\w%‰≥>]|_", " ", plain(spaced)).split())


def says(text: str, *kinds: str) -> bool:
    """Whether the text has a word of one of these kinds."""
    return bool(pattern(*kinds).search(words(text)))


def without(text: str, *kinds: str) -> str:
    """The plain words, less those of these kinds."""
    return " ".join(pattern(*kinds).sub("", words(text)).split())


def is_just(text: str, *kinds: str) -> bool:
    """Whether the text has words of these kinds, and no others."""
    return says(text, *kinds) and not without(text, *kinds)


@lru_cache(maxsize=HEADINGS)
def role_of(heading: str) -> str | None:
    """The role on which all words of a heading agree. A unit in brackets may be any word."""
    if not any(map(str.isalpha, heading)):
        return None
    for text in (heading, _BRACKETS.sub(" ", heading)):
        for role, (own, beside) in _ROLES.items():
            if says(text, *own) and not without(text, *own, *beside, "filler"):
                return role
    return None


def tells_time(label: str) -> bool:
    """Whether a label can only be a period, as "week 3", "late" or a date can."""
    letters = re.sub(r"\d+", " ", words(label))
    is_date = re.search(r"\d[-./]\d+[-./]\d", label)
    return bool(is_date) or is_just(letters, "countdown", "period", "week", *SERIES)


def names_a_total(label: str) -> bool:
    """Whether a label has a word for a total. "All inclusive" has none."""
    return says(label, "total") or is_just(label, "all")
