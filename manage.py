#!/usr/bin/env python3
"""Runs the same commands as `sparsesearch`."""

from searchsite.cli import main

if __name__ == "__main__":
    main()
