"""Scenarios: reading them, running them and judging the outcome."""
