"""The words that price files use, in the languages they commonly come in. All are `plain_text`."""

import re

from searchtables.dates import plain_text


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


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
# Columns that an export leaves off the end of rows from before they were recorded.
VOLUME = _set("volume vol volumen turnover traded umsatz объем 出来高 成交量 거래량")
TICKER = _set("ticker symbol isin wkn ric permno secid tic")
SUMMARY = _set(
    "total totals sum summe gesamt average avg mean median mittelwert durchschnitt moyenne min max "
    "minimum maximum high highest low lowest count rows records change difference"
)
# What stands for the close on a day without trading, besides nothing or only dots and dashes.
NO_CLOSE = _set("null nan na n/a #n/a #na none nd n.a. n.a #nv #n/d holiday closed") | {"#n/a n/a"}


def words_of(label: str) -> set[str]:
    """The words of a column's name: `Adj. Close*`, `adjClose` and `ADJ_CLOSE` give the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    return set(re.findall(r"[^\W\d_]+|%", plain_text(spaced)))
