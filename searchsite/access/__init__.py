"""Who may do what: API keys, private mode and rate limits."""
