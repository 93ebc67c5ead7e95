"""Reads a file of closing prices as people really export it, or says why it cannot."""

from dowsearch.prices.options import DATE_ORDERS, DECIMAL_MARKS, ReadOptions
from dowsearch.prices.reader import PriceFile, read_prices

__all__ = ["DATE_ORDERS", "DECIMAL_MARKS", "PriceFile", "ReadOptions", "read_prices"]
