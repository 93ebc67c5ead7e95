"""The paper's experiments, and the report that sets each beside its claim."""
