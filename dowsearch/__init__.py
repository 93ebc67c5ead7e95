"""The price app: importing daily closes, and finding similar trading days."""
