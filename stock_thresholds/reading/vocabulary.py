"""The words that the reader knows, without case or accents."""

import re
import unicodedata
from enum import IntEnum, StrEnum
from functools import cache, lru_cache

_UNIT = (
    r"days?|weeks?|months?|hours?|periods?|time|tage?n?|wochen?|jours?|semaines?|dias?|semanas?"
    r"|giorn[oi]|settiman[ae]|dagen|weken|dni|dagar|d|wks?"
)
_BEFORE = (
    r"out|prior|before|ahead|advance|left|remaining|until|till|vor|bis|avant|restante?s|antes"
    r"|hasta|prima|voor|tot|przed|fore|to (go|dep\w*|arr\w*|check\w*|event|flight|stay|show|start)"
)

# A kind and its words, as a regular expression. "period", "value" and "arrivals" are whole headings
# without spaces, and the first of each wins over the others. In a series, commas part the members.
WORDS = {
    "period": "period|time|t|date|day|week|month|hour|stage|phase|interval|slot|window|epoch|dcp"
    "|timestamp|timeperiod|timestep|periode|zeitraum|woche|kw|tag|datum|monat|semaine|jour|mois"
    "|periodo|semana|dia|fecha|mes|settimana|giorno|mese|data|maand|dag|rowlabel|etiquettesdeligne"
    "|zeilenbeschriftungen|etiquetasdefila",
    "value": "value|valuation|fare|price|rate|nightlyrate|roomrate|wtp|willingnesstopay|bid|reward"
    "|ticketprice|unitprice|adr|preis|tarif|wert|prix|valeur|precio|tarifa|valor|prezzo|tariffa"
    "|valore|preco|prijs|tarief|cena|pris",
    "arrivals": "arrivals|demand|booking|request|customer|count|quantity|qty|volume|lambda"
    "|arrivalrate|forecast|demandforecast|nachfrage|buchungen|anfragen|anzahl|menge|demande"
    "|reservation|demanda|reserva|domanda|prenotazioni|vraag|boekingen|popyt",
    "perhaps value": r"^yield$|^arr$|^bar$",
    "perhaps arrivals": r"^n$|^(rooms|rms|rns?|pickup|intensity)$|fcst|bkgs|sold|room ?nights"
    r"|unconstr\w*",
    "filler": r"expected|mean|average|avg|number|of|in|sum|summe|von|somme|suma|de|usd|eur|gbp",
    "counted": r"per|seats?|rooms?|units?|nights?|tickets?|people|persons|guests|total|poisson|no?",
    "unit": _UNIT + "|date",
    "vague time": r"^(days?|row labels|weeks)$",
    "vague days": r"^(days|row labels|window)$",
    "week": r"w|wks?|weeks?|weekly|kw|cw|woche\w*|sema\w*|settim\w*",
    "month": r"month\w*|monat\w*|mois|mes\w*",
    "day": r"d|days?|daily|tage?n?|jours?|dias?|giorn[oi]",
    "hour": r"h|hrs?|hours?|hourly",
    "day itself": r"same\w*|day of|departure|arrival|check ?in|walk\w*",
    "length": r"length(?! of stay)|duration|dauer|duree|duracion|durata|(days|weeks|hours) (in|per)"
    r"|(no|num|number|n)( of)? (days|weeks|hours)|period (days|weeks|hours)",
    "perhaps length": r"^(days|weeks|hours|months|tage|wochen|jours|dias|giorni)$",
    "rate": r"(per|pro|par|por|a) (day|week|hour|month|tag|woche|jour|semaine|dia|semana|unit time)"
    r"|daily|weekly|hourly|rate|lambda|intensity",
    "mean": r"mean|mu|μ|average|avg|expected|pax|passengers|mittelwert|moyenne|media",
    "deviation": r"sd|s d|std\w*|stdev|sigma|σ|deviation|dev|\w*abweichung|ecart|desviacion"  # noqa: RUF001
    r"|rms[ed]|root mean squared? error|streuung",
    "variance": r"var|variance|varianz|varianza|mse|(?<!root )mean squared? error",
    "cv": r"c ?v|cov|rsd|variation\w*|variacion|variazione|coeff?\w*( of| de)? var\w*"
    r"|rel(ative)? (sd|std\w*|standard|dev\w*)",
    "perhaps spread": r"err(or|ors|eur)?|se|\w*fehler|uncertainty|unsicherheit|spread|volatility"
    r"|noise|dispersion|variability|mad|mae|w?mape|abs(olute)? dev\w*",
    "absolute": r"abs|absolute|mad|mae|w?mape",
    "unconstrained": r"unconstr\w*|untruncated|detruncated|uncensored|true",
    "revenue": r"revenues?|turnover|umsatz|erlos|recettes?|ingresos?|ricav[oi]|omzet",
    "summed": r"(sum|summe|somme|suma) (of|von|de)",
    "class": r"\w*class|classe|\w*klasse|clase|bucket|rbd|fare (code|name|type|basis)",
    "note": r"notes?|comments?|remarks?|description|bemerkung|kommentar|format version",
    "sale": r"id|pnr|ref|reference|confirmation|guest|(booking|order|ticket) (no|nr|number)",
    "one sale": r"^(booking|customer|request|reservation|arrival)$",
    "selling": r"(book|sale|sold|order|purchase|buchung|reserv)\w*",
    "product": r"flight|flug|vol|vuelo|volo|route|leg|origin|destination|cabin|hotel|property"
    r"|room type|room|zimmer\w*|chambre|habitacion|product|produkt|produit|producto|sku|item|event"
    r"|train|scenario|(arrival|departure|stay|check in|travel) (date|day|week|month)",
    "other": r"capacity|seats|stock|protection|limit|share|min|max|minimum|maximum|median",
    "total": r"(sub|grand|zwischen|gesamt|eind|tussen|sous)? ?(totals?|totale|totaal|totalt|totaux"
    r"|summe|ergebnis)|sum|gesamt|insgesamt|somme|suma|soma|somma|razem|итого|всего|合計|合计|总计"
    r"|average|mean|durchschnitt|moyenne|promedio",
    "all": r"all|alle|tous|tout|todos|tutti|overall",
    "share": r"\S*[%‰]\S*|percent\w*|pct|share|prozent|anteil|pourcent\w*|porcentaje|prob\w*",
    "scale": r"'?0{2,}s?|x ?10+|10+s|k|thousands?|hundreds?|millions?|tsd|tausend|milliers",
    "to-date": r"to date|[ymw]td|so far|on (the )?books|otb|on hand|bisher|aufgelaufen",
    "to-come": r"remaining|to come|to go|verbleibend\w*|restante?s?|a venir",
    "demand-curve": r"\S*[≥>]\S*|or (more|above|higher)|and (above|up)|at least",
    "cumulative": r"\w*[ck]umul\w*|cum|kum|running|curve",
    "time left": rf"({_UNIT}) ({_BEFORE})",
    "countdown": rf"({_UNIT})( .*)? ({_BEFORE})|(remaining|advance) (days|weeks|time|periods)"
    r"|lead( ?(time|days))?|dbd|dtd|dba|dta|dpd|ndo|countdown|vorlauf\w*|antelacion|anticip\w+"
    r"|antecedencia|booking (window|horizon)|advance purchase|delai|[djt] minus"
    r"|days(out|prior|before\w*|todeparture)",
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
RUNNING = ("to-date", "to-come", "demand-curve", "cumulative")
SERIES = ("months", "weekdays", "stages")
SPREADS = ("deviation", "variance", "cv", "perhaps spread")

HEADINGS = 2**16  # that a cache holds: all those of the widest table

_BRACKETS = r"\(.*?\)|\[.*?\]"


class Role(StrEnum):
    """What a column of a long table holds. Each is a kind in `WORDS`."""

    PERIOD = "period"
    VALUE = "value"
    ARRIVALS = "arrivals"


class Fit(IntEnum):
    """How well a heading names a role. Only the order counts."""

    NONE = 0
    PERHAPS = 1  # it often means this, as "pickup" does
    WORD = 2  # one of its words is a name of the role
    NAME = 3  # as a whole it is a name of the role
    OUR_NAME = 4  # it is the heading that we write


@cache
def _pattern(kinds: tuple[str, ...]) -> re.Pattern[str]:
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
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return " ".join(re.sub(r"[^\w%‰≥>]|_", " ", plain(spaced)).split())


def says(text: str, *kinds: str) -> bool:
    """Whether the text has a word of one of these kinds."""
    return bool(_pattern(kinds).search(words(text)))


def without(text: str, *kinds: str) -> str:
    """The plain words, less those of these kinds."""
    return " ".join(_pattern(kinds).sub("", words(text)).split())


def adds_up(text: str) -> bool:
    """Whether the text speaks of running totals. "Days to go" speaks of time alone."""
    return says(without(text, "time left"), *RUNNING)


def is_rate(heading: str) -> bool:
    """Whether a heading may count customers per unit of time, as "demand/day" does."""
    return says(heading.replace("/", " per "), "rate")


def _key(text: str) -> str:
    """A heading without spaces, fillers, brackets and a plural's s."""
    kept = without(re.sub(rf"{_BRACKETS}|%", "", text), "filler").replace(" ", "")
    return re.sub(r"^(expected|mean|average|avg|numberof)+(?=.)", "", kept).removesuffix("s")


_KEYS = {role: [_key(name) for name in WORDS[role].split("|")] for role in Role}


def _fit_of_words(heading: str, role: Role) -> Fit:
    """How well a heading that is no name of the role fits it by single words."""
    timely = says(heading, "unit") and not says(heading, *RUNNING) and not is_rate(heading)
    if role == Role.PERIOD:
        return Fit.WORD if timely and not says(heading, "product") else Fit.NONE
    if timely:
        return Fit.NONE
    keys = {_key(word) for word in words(heading).split()}
    named = {other for other in Role if keys.intersection(_KEYS[other])}
    if role == Role.VALUE:
        known = Role.VALUE in named and Role.ARRIVALS not in named and "total" not in words(heading)
    else:
        known = Role.ARRIVALS in named or (Role.VALUE not in named and says(heading, "mean"))
    if known:
        return Fit.WORD
    if not named and says(heading, f"perhaps {role}"):
        return Fit.PERHAPS
    return Fit.NONE


@lru_cache(maxsize=len(Role) * HEADINGS)
def fit(heading: str, role: Role) -> Fit:
    """How well a heading names a role."""
    if not re.search(r"[^\W\d]", heading) or says(heading, *SPREADS, "length"):
        return Fit.NONE
    key = _key(heading)
    if key in _KEYS[role]:
        return Fit.OUR_NAME if key == _KEYS[role][0] else Fit.NAME
    if re.search(r"\d", re.sub(_BRACKETS, "", heading)):  # "week 1" is a label
        return Fit.NONE
    if says(heading, "countdown"):
        return Fit.NAME if role == Role.PERIOD else Fit.NONE
    if says(heading, "revenue", "class", "sale"):
        return Fit.NONE
    return _fit_of_words(heading, role)


def tells_time(label: str) -> bool:
    """Whether a label can only be a period, as "week 3", "D-7", "late" or a date can."""
    bare = re.sub(r"\d+", " ", words(label)).strip()
    worded = says(bare, "unit", "countdown", *SERIES) or fit(bare, Role.PERIOD)
    dated = re.search(r"\d[-./]\d+[-./]\d|\d[/:]\d|^\d{4}-\d\d$|\d\.\d\d?\.$", label)
    return bool(worded or dated or bare in ("w", "cw", "j", "s"))


def unexplained(heading: str) -> str:
    """The words of a demand heading that might change what its numbers mean."""
    known = "mean", "filler", "unit", "counted", "rate", "perhaps arrivals"
    rest = without(heading, *known).split()
    return " ".join(word for word in rest if not fit(word, Role.ARRIVALS))


def shape(label: str) -> str:
    """What the labels of one series share: "week 1" and "week 12" are both "week #"."""
    banded = re.sub(r"(?<![\d-])\d{1,3} ?[-\u2013] ?\d{1,3}(?![\d-])|[<>]=? ?\d+", "0", label)
    return re.sub(r"\d+", "#", _pattern(SERIES).sub("#", words(banded)))


def numbered(label: str) -> bool:
    """Whether a label has a number, a month or the like, as the members of a series do."""
    return "#" in shape(label)
