"""The words that price files use, in the languages they commonly come in. All are `fold`ed."""

import re
import unicodedata

# Each month's names. Any beginning of three letters or more that fits one month stands for it.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


WEEKDAYS = _set(
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag "
    "freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes "
    "miercoles jueves viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato "
    "domenica maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
DATE = _set(
    "date dates day time timestamp datetime tradedate datum tag handelstag fecha data dato jour "
    "дата 日付 日期 날짜"
)
CLOSE = _set(
    "close closing closeprice schluss schlusskurs cloture fermeture cierre chiusura fechamento "
    "slot slotkoers slutkurs stangningskurs zamkniecie kapanıs закрытие 終値 收盘 收盘价 종가"
)
ADJUSTED = _set("adj adjusted adjclose ajuste ajustado bereinigt bereinigter")
# Taken for the close when no column is called that.
PRICE = _set(
    "last price settle settlement value nav level kurs zuletzt letzter preis dernier cours prix "
    "ultimo precio prezzo preco koers цена"
)
NOT_CLOSE = _set(
    "open opening high low volume vol change chg return returns prev previous prior bid ask "
    "turnover traded dividend dividends split eroffnung eroffnungskurs erster hoch tief volumen "
    "vortag ouverture haut bas apertura maximo minimo anterior %"
)
TICKER = _set("ticker symbol isin wkn ric permno secid tic")
SUMMARY = _set(
    "total totals sum summe gesamt average avg mean median mittelwert durchschnitt moyenne min max "
    "minimum maximum high highest low lowest count rows records change difference"
)
# What stands for the close on a day without trading, besides nothing or only dots and dashes.
NO_CLOSE = _set("null nan na n/a #n/a #na none nd n.a. n.a #nv #n/d holiday closed") | {"#n/a n/a"}


def fold(text: str) -> str:
    """Lower case, without accents, with plain digits and spaces."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")
    return unicodedata.normalize("NFC", bare)


def words_of(label: str) -> set[str]:
    """The words of a column's name: `Adj. Close*`, `adjClose` and `ADJ_CLOSE` give the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    return set(re.findall(r"[^\W\d_]+|%", fold(spaced)))
