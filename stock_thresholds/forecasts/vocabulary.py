"""The words that the reader knows, without case or accents. A word it lacks leads to a refusal."""

import re
import unicodedata
from functools import lru_cache

# Whole headings, written without spaces. The first of each role wins over the others.
_HEADINGS = {
    "period": "period time t date day week month hour stage phase interval slot window epoch dcp "
    "timestamp timeperiod timestep periode zeitraum woche kw tag datum monat semaine jour mois "
    "periodo semana dia fecha mes settimana giorno mese data maand dag rowlabel etiquettesdeligne "
    "zeilenbeschriftungen etiquetasdefila",
    "value": "value valuation fare price rate nightlyrate roomrate wtp willingnesstopay bid reward "
    "ticketprice unitprice adr preis tarif wert prix valeur precio tarifa valor prezzo tariffa "
    "valore preco prijs tarief cena pris",
    "arrivals": "arrivals demand booking request customer count quantity qty volume lambda "
    "arrivalrate forecast demandforecast nachfrage buchungen anfragen anzahl menge demande "
    "reservation demanda reserva domanda prenotazioni vraag boekingen popyt",
}
_FILLERS = r"expected|mean|average|avg|number|of|in|sum|summe|von|somme|suma|de|usd|eur|gbp"
_UNIT = (
    r"days?|weeks?|months?|hours?|periods?|time|tage?n?|wochen?|jours?|semaines?|dias?|semanas?"
    r"|giorn[oi]|settiman[ae]|dagen|weken|dni|dagar|d|wks?"
)
_BEFORE = (
    r"out|prior|before|ahead|advance|left|remaining|until|till|vor|bis|avant|restante?s|antes"
    r"|hasta|prima|voor|tot|przed|fore|to (go|dep\w*|arr\w*|check\w*|event|flight|stay|show|start)"
)


def _any(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{words})(?!\w)")


_KINDS = {
    "unit": _any(_UNIT + "|date"),
    "mean": _any(r"mean|mu|μ|average|avg|expected|pax|passengers|mittelwert|moyenne|media"),
    "deviation": _any(r"sd|s d|std\w*|stdev|sigma|σ|deviation|\w*abweichung|ecart|desviacion"),  # noqa: RUF001
    "variance": _any(r"var|variance|varianz|varianza"),
    "revenue": _any(r"revenues?|turnover|umsatz|erlos|recettes?|ingresos?|ricav[oi]|omzet"),
    "class": _any(r"\w*class|classe|\w*klasse|clase|bucket|rbd|fare (code|name|type|basis)"),
    "note": _any(r"notes?|comments?|remarks?|description|bemerkung|kommentar|format version"),
    "sale": _any(r"id|pnr|ref|reference|confirmation|guest|(booking|order|ticket) (no|nr|number)"),
    "product": _any(
        r"flight|flug|vol|vuelo|volo|route|leg|origin|destination|cabin|hotel|property|room type"
        r"|room|zimmer\w*|chambre|habitacion|product|produkt|produit|producto|sku|item|event|train"
        r"|scenario|(arrival|departure|stay|check in|travel) (date|day|week|month)"
    ),
    "other": _any(r"capacity|seats|stock|protection|limit|share|min|max|minimum|maximum|median"),
    "total": _any(
        r"(sub|grand|zwischen|gesamt|eind|tussen|sous)? ?(totals?|totale|totaal|totalt|totaux|summe"
        r"|ergebnis)|sum|gesamt|insgesamt|somme|suma|soma|somma|razem|итого|всего|合計|合计|总计"
        r"|average|mean|durchschnitt|moyenne|promedio"
    ),
    "all": _any(r"all|alle|tous|tout|todos|tutti|overall"),
    "share": re.compile(
        r"%|‰|"
        + _any(r"percent\w*|pct|share|prozent|anteil|pourcent\w*|porcentaje|prob\w*").pattern
    ),
    "scale": _any(r"'?0{2,}s?|x ?10+|10+s|k|thousands?|hundreds?|millions?|tsd|tausend|milliers"),
    "running": re.compile(
        r"[ck]umul|acumul|[≥>]|"
        + _any(
            r"cum|kum|running|to date|[ymw]td|so far|on (the )?books|otb|on hand|remaining|to come"
            r"|to go|or (more|above|higher)|and (above|up)|at least|curve|bisher|aufgelaufen"
            r"|verbleibend\w*|restante?s?|a venir"
        ).pattern
    ),
    "countdown": re.compile(
        _any(_UNIT).pattern
        + ".*"
        + _any(_BEFORE).pattern
        + r"|(remaining|advance) (days|weeks|time|periods)|"
        + _any(
            r"lead( ?(time|days))?|dbd|dtd|dba|dta|dpd|ndo|countdown|vorlauf\w*|antelacion"
            r"|anticip\w+|antecedencia|booking (window|horizon)|advance purchase|delai|[djt] minus"
            r"|days(out|prior|before\w*|todeparture)"
        ).pattern
    ),
}

MONTHS = [
    "jan january januar janv janvier ene enero gen gennaio januari janeiro",
    "feb february februar fev fevr fevrier febrero febbraio februari fevereiro",
    "mar march marz mrz mars marzo maart mrt marco",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei maio",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august aout ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre dezembro",
]
WEEKDAYS = ["mon monday", "tue tues tuesday", "wed wednesday", "thu thur thurs thursday"]
WEEKDAYS += ["fri friday", "sat saturday", "sun sunday"]
STAGES = ["early fruh temprano", "mid middle mitte", "late spat tard tarde"]
_TIME_WORDS = _any("|".join(" ".join([*MONTHS, *WEEKDAYS, *STAGES]).split()))


def plain(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c))


@lru_cache(maxsize=2**14)
def words(text: str) -> str:
    """Plain words with single spaces, also where the text had camelCase or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return " ".join(re.sub(r"[^\w%‰≥>]|_", " ", plain(spaced)).split())


def says(text: str, *kinds: str) -> bool:
    """Whether the text has a word of one of these kinds."""
    return any(_KINDS[kind].search(words(text)) for kind in kinds)


def adds_up(text: str) -> bool:
    """Whether the text speaks of running totals. "Days to go" speaks of time alone."""
    return says(_any(f"({_UNIT}) ({_BEFORE})").sub("", words(text)), "running")


def _key(text: str) -> str:
    bare = words(re.sub(r"\(.*?\)|\[.*?\]|%", "", text))
    kept = "".join(_any(_FILLERS).sub("", bare).split())
    return re.sub(r"^(expected|mean|average|avg|numberof)+(?=.)", "", kept).removesuffix("s")


_KEYS = {role: [_key(name) for name in names.split()] for role, names in _HEADINGS.items()}


@lru_cache(maxsize=2**14)
def fit(heading: str, role: str) -> int:
    """How well a heading names a role: 3 its own name, 2 another name, 1 some word of it, 0 not."""
    if not re.search(r"[^\W\d]", heading) or says(heading, "deviation", "variance"):
        return 0
    if (key := _key(heading)) in _KEYS[role]:
        return 3 if key == _KEYS[role][0] else 2
    if re.search(r"\d", re.sub(r"\(.*?\)|\[.*?\]", "", heading)):  # "week 1" is a label
        return 0
    if says(heading, "countdown"):
        return 2 * (role == "period")
    if says(heading, "revenue", "class", "sale"):
        return 0
    if role == "period" or (says(heading, "unit") and not says(heading, "running")):
        return int(
            role == "period" and says(heading, "unit") and not says(heading, "product", "running")
        )
    named = {r for r in _KEYS for word in words(heading).split() if _key(word) in _KEYS[r]}
    if role == "value":
        return int("value" in named and "arrivals" not in named and "total" not in words(heading))
    return int("arrivals" in named or ("value" not in named and says(heading, "mean")))


def tells_time(label: str) -> bool:
    """Whether a label can only be a period, as "week 3", "D-7", "late" or a date can."""
    bare = re.sub(r"\d+", " ", words(label)).strip()
    worded = says(bare, "unit", "countdown") or fit(bare, "period") or _TIME_WORDS.search(bare)
    dated = re.search(r"\d[-./]\d+[-./]\d|\d[/:]\d|^\d{4}-\d\d$|\d\.\d\d?\.$", label)
    return bool(worded or dated or bare in ("w", "cw", "j", "s"))


def unexplained(heading: str) -> str:
    """The words of a demand heading that might change what its numbers mean."""
    units = r"per|seats?|rooms?|units?|nights?|tickets?|people|persons|guests|total|poisson|no|n"
    rest = _any(f"{_FILLERS}|{_UNIT}|{units}").sub("", _KINDS["mean"].sub("", words(heading)))
    return " ".join(word for word in rest.split() if not fit(word, "arrivals"))


def shape(label: str) -> str:
    """What the labels of one series share: "week 1" and "week 12" are both "week #"."""
    banded = re.sub(r"(?<![\d-])\d{1,3} ?[-\u2013] ?\d{1,3}(?![\d-])|[<>]=? ?\d+", "0", label)
    return re.sub(r"\d+", "#", _TIME_WORDS.sub("#", words(banded)))
